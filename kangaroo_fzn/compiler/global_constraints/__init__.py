"""The globals that Kangaroo takes whole from MiniZinc, each with its signature, shape rule and compile rule."""
