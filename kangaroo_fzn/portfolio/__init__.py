"""Shares one thread's time among the searches. `walk` is the way in."""
