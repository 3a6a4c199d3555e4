"""Analyses the finished graph: tightens its domains, and finds what moves and dives can exploit."""
