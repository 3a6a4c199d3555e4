"""Booleans for each task and period become starts, and the rows for each period become `cumulative`."""
