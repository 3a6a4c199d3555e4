"""Trees and paths in a graph: tear out a few links, and join the pieces again by cheapest ways."""
