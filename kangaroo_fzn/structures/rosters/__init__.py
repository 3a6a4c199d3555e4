"""Rosters: rows with rules along them, tied together by counts. `search` says how they are searched."""
