"""Translates the term graph into clauses and propagators. Every solution of the graph satisfies them."""
