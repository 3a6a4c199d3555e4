"""This process: its output, threads, signals and exit."""
