"""Restates the textbook wordings of a decision in the form that is searched best. `restating` lists them."""
