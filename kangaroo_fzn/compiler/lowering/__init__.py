"""Translates a model into a network of relations, without sets. `to_network` is the way in."""
