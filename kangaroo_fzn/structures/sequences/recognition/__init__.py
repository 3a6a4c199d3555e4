"""Recognises tours, routes and recurrences along a permutation, however they are worded."""
