"""Recognises rosters, timetables and kept cardinalities, in the graph's network of counters."""
