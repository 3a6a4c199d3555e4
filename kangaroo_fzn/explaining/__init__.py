"""Reasons for an answer, in the words of the user's model: conflicts, blame, costs, and trouble in the search."""
