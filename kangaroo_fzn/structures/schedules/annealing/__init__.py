"""Simulated annealing for any schedule. A move changes the list, and only the tasks that it affects get new times."""
