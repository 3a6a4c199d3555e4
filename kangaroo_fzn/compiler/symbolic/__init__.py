"""Sums and conditions, which stay symbolic until a term is needed."""
