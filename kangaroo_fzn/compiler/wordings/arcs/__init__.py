"""Booleans for arcs become successors on one circuit, with a start and an end for each vehicle."""
