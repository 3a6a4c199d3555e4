"""Anneals tours whose visits open and close amounts. After each move, a few pivots bring the amounts up to date."""
