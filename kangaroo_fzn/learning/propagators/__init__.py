"""Constraints that would take too many clauses. Each gives a reason for all that it deduces."""
