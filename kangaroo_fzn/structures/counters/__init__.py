"""What the specialists for rosters, timetables and kept cardinalities share, beyond the counters themselves."""
