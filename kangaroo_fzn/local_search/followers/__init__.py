"""Followers: variables such as times, loads, flags and slacks, which take the least value that their constraints allow.

A move changes decisions only. The followers that it concerns then drop to their floors, and violated constraints
push them up again. A floor is the follower's lowest value unless a move has set it, so no solution is out of reach.
A follower that the cost wants large does all this upside down.
"""
