"""Rectangles in a strip, placed from an order by a skyline rule."""
