"""One run: its walks, the best solution among them, the answers, and the decision to stop."""
