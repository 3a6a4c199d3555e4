"""Timetables: events that take a period each, and perhaps a room, and of which some must not clash."""
