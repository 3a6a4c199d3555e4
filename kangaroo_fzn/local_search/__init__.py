"""The general local searches: tabu search on weighted violations, and annealing."""
