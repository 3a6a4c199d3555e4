"""Recognises rosters, timetables and kept cardinalities, in the graph's system of counters."""
