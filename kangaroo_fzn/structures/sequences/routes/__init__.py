"""Tours and routes: ruin and recreate under annealing, and Lin-Kernighan for a plain tour."""
