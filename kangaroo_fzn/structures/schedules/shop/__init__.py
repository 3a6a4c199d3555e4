"""Tabu search on the orders of machines, for the makespan of job shops with or without a choice of machine."""
