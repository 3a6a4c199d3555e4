"""Batches are lists of groups: items share out a row of slots, each of which follows from those before it."""
