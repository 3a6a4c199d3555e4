"""Constraint propagation: narrows the ranges of terms to a fixpoint, for presolve and for dives."""
