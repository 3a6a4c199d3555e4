"""Rows that every solution satisfies and the relaxation's point does not, for amounts that depend on switches."""
