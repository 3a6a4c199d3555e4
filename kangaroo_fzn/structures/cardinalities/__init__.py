"""A sequence that holds each value a given number of times, under the same rules in every window."""
