"""Flows: amounts in balance equations, which can change only along paths and cycles.

A move takes some flow off the network, and routes it again by the paths that the model's own terms price lowest.
"""
