"""Reads the finished graph as sums over options. `finder` tries the structures that such sums can form."""
