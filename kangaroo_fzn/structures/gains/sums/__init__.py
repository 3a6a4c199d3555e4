"""Annealing over sums of terms in one or two variables, under linear rows."""
