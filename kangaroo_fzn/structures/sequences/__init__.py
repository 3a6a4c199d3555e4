"""Tours, routes and recurrences along a permutation."""
