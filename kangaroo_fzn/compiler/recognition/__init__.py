"""Finds the structures that have a search of their own. `registry` lists the recognisers."""
