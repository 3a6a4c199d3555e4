"""Builds the terms for a network. `graph_builder` is the way in."""
