"""Dives that learn from their conflicts: lazy clause generation, on an encoding of the term graph."""
