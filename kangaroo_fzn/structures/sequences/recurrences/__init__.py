"""Recurrences of maxima and sums along a permutation, such as the times of a flow shop."""
