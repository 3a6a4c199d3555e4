"""Schedules, searched as orders from which the times are computed. `structure` says which search serves when."""
