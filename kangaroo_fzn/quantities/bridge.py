"""Carries solutions between a program's columns and the graph, which verifies them.

The graph searches a float on a grid, or computes it from others, so it cannot hold most of an LP's values to the last
bit. They are verified on a copy of it, in which the bounds of each float's term are pinned to the value.
"""

from copy import copy
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.core.graph import FLOAT, LIMIT, NONE
from kangaroo_fzn.core.state import new_state
from kangaroo_fzn.engine.execution import compute_outputs, post_constraints, recompute
from kangaroo_fzn.quantities.highs import Meter
from kangaroo_fzn.quantities.program import Program
from kangaroo_fzn.quantities.rows import Array, Box
from kangaroo_fzn.quantities.sharpening import sharpened
from kangaroo_fzn.terms.floats import CLAMP, GRID

WORK_PER_VARIABLE = 150  # of the Python around one evaluation


class Verdict(NamedTuple):
    violations: int  # how many constraints are violated
    cost: int
    values: Array  # of the graph's variables
    numbers: Array | None  # as `Problem.read_out` would give them, if the model has floats


class Bridge:
    def __init__(self, problem: Problem, program: Program) -> None:
        self._problem, self._program, self._floats = problem, program, problem.readout.floats
        self._graph, terms = copy(problem.graph), problem.graph.terms
        holders = problem.readout.terms[self._floats]
        is_float, shapes = (holders != NONE) & (terms["kind"][holders] == FLOAT), terms["shape"][holders]
        is_searched = is_float & (shapes == GRID) & np.isfinite(terms["low"][holders].view(np.float64))
        is_bounded = is_searched | (is_float & (shapes == CLAMP) & is_searched.any())
        self._pinned, self._pinned_columns = holders[is_bounded], program.of_model[self._floats[is_bounded]]
        if len(self._pinned):
            self._graph.terms = terms[:].copy()
        self._state, self._calls, self._meter = new_state(self._graph), 0, Meter()
        self._load(problem.graph.domains["lower"])
        post_constraints(self._graph, self._state)

    @property
    def work(self) -> int:
        return self._state.work + self._meter.work + self._calls * WORK_PER_VARIABLE * len(self._program.of_model)

    def point_of(self, values: Array, numbers: Array | None = None) -> Array:
        """The columns of the model's variables have their values, and the others "not a number"."""
        if numbers is None:
            self._pin(np.zeros(self._program.width), np.zeros(self._program.width, bool))
            numbers = self._numbers_at(values)
        known = numbers.astype(float)
        known[self._floats] = numbers[self._floats].view(np.float64)
        box = self._program.box
        point = np.where(box.is_open, np.nan, box.lower)
        point[self._program.of_model] = known
        return point

    def verify(self, point: Array, box: Box, fallback: Array) -> Verdict:
        """The floats that are open in the box may move a little. Variables without a column keep their fallback."""
        program = self._program
        if not len(self._floats):
            return self._verdict(point, fallback)
        rows = program.rows.only(program.guards_hold(point))
        point = sharpened(rows, box, point, self._meter)
        self._pin(point, ~program.is_loose)
        verdict = self._verdict(point, fallback)
        if verdict.violations and program.is_loose.any():
            point = np.where(program.is_loose, self.point_of(verdict.values, verdict.numbers), point)
            self._pin(
                sharpened(rows, box.fixing(~box.is_open, point), np.nan_to_num(point), self._meter), ~np.isnan(point)
            )
            verdict = self._verdict(np.nan_to_num(point), fallback)
        return verdict

    def _verdict(self, point: Array, fallback: Array) -> Verdict:
        problem, values = self._problem, self._values_at(point, fallback)
        numbers = self._numbers_at(values)
        cost = int(self._state.cells["value"][problem.guide.cost]) if problem.is_optimisation else 0
        violations = self._state.violated_count + (not problem.are_in_domains(values))
        return Verdict(violations, cost, values, numbers if len(self._floats) else None)

    def _values_at(self, point: Array, fallback: Array) -> Array:
        graph, values = self._problem.graph, fallback.copy()
        numbers = np.rint(np.clip(point[self._program.of_model], -LIMIT, LIMIT)).astype(np.int64)
        known = self._problem.values_behind(numbers)
        values[list(known)] = list(known.values())
        is_grid = graph.terms["shape"][self._pinned] == GRID
        grids = graph.terms[self._pinned[is_grid]]
        steps = point[self._pinned_columns[is_grid]] * grids["constant"].copy().view(np.float64)
        values[graph.edges["param"][grids["first"]]] = np.rint(np.clip(steps, -LIMIT, LIMIT))
        return np.clip(values, graph.domains["lower"], graph.domains["upper"])

    def _pin(self, point: Array, columns: Array) -> None:
        """The floats outside a mask of columns get their own bounds back."""
        own = self._problem.graph.terms
        low, high = (own[side][self._pinned].view(np.float64) for side in ("low", "high"))
        value, is_pinned = np.clip(point[self._pinned_columns], low, high), columns[self._pinned_columns]
        for side, end in ("low", low), ("high", high):
            self._graph.terms[side][self._pinned] = np.where(is_pinned, value, end).view(np.int64)

    def _numbers_at(self, values: Array) -> Array:
        self._calls += 1
        self._load(values)
        compute_outputs(self._graph, self._state)
        return self._problem.readout.numbers(self._state.cells["value"])

    def _load(self, values: Array) -> None:
        self._state.cells["value"][: len(values)] = values
        recompute(self._graph, self._state)
