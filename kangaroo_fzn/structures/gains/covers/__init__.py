"""Covering: the cheapest choice of columns that meets the demand of every row."""
