"""Lists: routes, queues and sequences, however the model words them and whatever it computes along them.

Only the constraints that make a list are read. The model's own terms price each move.
"""
