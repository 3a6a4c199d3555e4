"""A model as a system of counters, which prices a move several times faster than the graph.

A *source* is a variable with few values, or a counter. A *literal* is one value of a source. While it holds, a literal
adds fixed amounts to some counters, and has a cost and a violation. Lookups, clauses, counts, windows and small tables
all come to this one form, however they were worded.
"""
