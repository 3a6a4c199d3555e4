"""Searches for the structures that the compiler recognises. `structure` says what they have in common."""
