"""Searches for models in which each variable picks one of a few values, and a table holds every move's gain.

An *option* is a variable with one of its values. Tables hold values by their index in `Options.values`.
"""
