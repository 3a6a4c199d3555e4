"""Finds tasks, their resources and the arcs between them. `recogniser` lists the steps."""
