"""Rewrites the network, and chooses which variables are defined by others. `registry` lists the steps."""
