"""Recognises facility location: sites to open, and clients that take the cheapest."""
