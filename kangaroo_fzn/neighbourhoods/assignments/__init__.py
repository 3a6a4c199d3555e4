"""Assignments: variables that choose among the same values, as jobs do among machines or exams among periods.

The variables are an assignment's *members*, and those that have a value are its *holders*. A move reads nothing but the
present values, so it needs no tables of its own, and any other neighbourhood may move the same variables.
"""
