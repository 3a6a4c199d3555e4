"""Depth-first search with propagation, which builds starts, completes neighbourhoods and proves."""
