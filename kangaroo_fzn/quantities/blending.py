"""Moves both factors of products of floats at once, by successive LPs along their tangent planes.

A neighbourhood holds one factor of each, and so cannot change a blend's quality together with its amounts.
"""

from collections.abc import Generator

import numpy as np

from kangaroo_fzn.quantities.draft import NEITHER
from kangaroo_fzn.quantities.program import Program
from kangaroo_fzn.quantities.rows import CLOSE, Array, Box, Rows
from kangaroo_fzn.quantities.subproblems import Frame, Subproblems

WIDEST, NARROWEST = 0.0, -2.0  # as powers of ten: the share of its range that a factor may move in the first step
SHRINKING, LAST_RADIUS = 0.6, 1e-4


def blended(
    program: Program, subproblems: Subproblems, start: Array, random: np.random.Generator, work: float
) -> Generator[None, None, Array | None]:
    """Returns a point at which the products nearly hold, and yields after each LP. The switches keep their values."""
    is_held, tangents = program.held_at(start, NEITHER)
    box = program.box.fixing(is_held | program.is_discrete, start)
    is_factor = np.bincount(program.products[1:].ravel(), minlength=program.width) > 0
    point, radius, found = box.nearest(start), 10 ** random.uniform(NARROWEST, WIDEST), None
    ranges = np.where(np.isfinite(box.upper - box.lower), box.upper - box.lower, 1.0 + np.abs(point))
    is_shaken = is_factor & (random.random(program.width) < radius * random.random())
    point = box.nearest(point + is_shaken * ranges * random.uniform(-1, 1, program.width))
    while radius > LAST_RADIUS:
        reach = np.where(is_factor, radius * ranges, np.inf)
        near = Box(np.maximum(box.lower, point - reach), np.minimum(box.upper, point + reach))
        step = subproblems.solve(Frame(near, tangents.joined(_planes(program.products, point))), near, work).point
        yield
        if step is not None:
            point, found, radius = box.nearest(step), step, radius * SHRINKING
        elif found is None and radius < 1:
            radius *= 2
        else:
            break
    return found


def _planes(products: Array, point: Array) -> Rows:
    """Returns the tangent plane of each product at a point."""
    first, second = point[products[1:]]
    factors, sides = np.array([np.ones(len(first)), -second, -first]), -first * second
    rows = np.arange(products.size) // len(products)
    planes = Rows(rows, products.T.ravel(), factors.T.ravel(), sides, sides, np.full(len(sides), CLOSE, np.int8))
    return planes.merged(len(point))
