"""Chooses the decisions that a neighbourhood frees. Each kind learns its own size, and is tried as often as it pays."""

from dataclasses import dataclass

import numpy as np

from kangaroo_fzn.compiler.network import NOTHING
from kangaroo_fzn.quantities.diving import FRACTIONAL
from kangaroo_fzn.quantities.program import Program
from kangaroo_fzn.quantities.regions import nearest, new_region
from kangaroo_fzn.quantities.relaxation import Relaxation
from kangaroo_fzn.quantities.rows import Array, Box

FIRST_SIZE, LEAST_SIZE, GROWTH = 60, 5, 1.25  # in switches, or in amounts if there are none
TRIFLING = 0.25  # After less effort, a size grows twice.
MANY_AMOUNTS = 1000  # With more, it may pay to fix those that are far away.
FADING, LEAST_WEIGHT = 0.9, 0.15  # of a kind's yield with each use; of a kind without gains, against the best
ACTIVE_LENGTH = 0.3  # of a step to a column that is off its lower bound, against others
POOL = 4  # A guided region is so many times as large as the part of it that is freed.


@dataclass(eq=False)
class Kind:
    aversion: float | None  # A step along a row is as long as the row to this power. Without one, there is no region.
    is_guided: bool = False  # It frees what the relaxation finds doubtful, or would have otherwise.
    is_local: bool = False  # It fixes the amounts outside its region.
    size: float = FIRST_SIZE
    gain: float = 0.0
    work: float = 1.0
    due: float = 0.0


class Neighbourhoods:
    def __init__(self, program: Program, relaxation: Relaxation, random: np.random.Generator) -> None:
        self._program, self._relaxation, self._random = program, relaxation, random
        self._is_counted = program.is_discrete if program.is_discrete.any() else program.is_amount
        rows, is_objective = relaxation.rows, program.costs != 0
        is_choice = (rows.high == 1) & (rows.totals(~program.is_switch[rows.columns] | (rows.factors != 1)) == 0)
        self._choices = rows.only(is_choice)  # Each allows one of its switches at most.
        self._paths = rows.only(~(rows.touching(is_objective) & (rows.low == rows.high)))
        self._region = new_region(self._paths, self._is_counted)
        has_switches = bool(program.is_discrete.any())
        scopes = [False] * has_switches + [True] * (not has_switches or bool(program.is_amount.sum() > MANY_AMOUNTS))
        self._kinds = [Kind(None, is_guided=True, is_local=not has_switches)]
        self._kinds += [Kind(aversion, is_local=each) for each in scopes for aversion in (2.5, 0.0, 1.0)]
        self._kinds += [Kind(aversion, is_guided=True, is_local=scopes[-1]) for aversion in (2.0, 0.5)]

    @property
    def work(self) -> int:
        return self._region.work

    def next_kind(self) -> Kind:
        has_guide = self._relaxation.point is not None
        return min((kind for kind in self._kinds if has_guide or not kind.is_guided), key=lambda kind: kind.due)

    def learn(self, kind: Kind, gain: float, work: float, effort: float) -> None:
        """The effort is what solving it took, as a share of what it should."""
        kind.gain, kind.work = FADING * kind.gain + gain, FADING * kind.work + work
        best = max(each.gain / each.work for each in self._kinds)
        kind.due += work / (LEAST_WEIGHT + (kind.gain / kind.work / best if best else 0.0))
        size = kind.size * GROWTH ** (2 if effort < TRIFLING else 1 if effort < 1 else -1)
        kind.size = min(max(size, LEAST_SIZE), int(self._is_counted.sum()))

    def is_everything(self, kind: Kind) -> bool:
        """Says whether it frees every decision."""
        has_far_amounts = kind.is_local and self._program.is_discrete.any()
        return bool(kind.size >= self._is_counted.sum() and not has_far_amounts)

    def box(self, kind: Kind, point: Array, frame: Box) -> Box:
        """Returns what a neighbourhood of a solution leaves open."""
        return frame.fixing(self._fixed(kind, point) | self._hopeless(point), point)

    def _fixed(self, kind: Kind, point: Array) -> Array:
        """Returns a mask of the decisions that keep their values."""
        program, count = self._program, int(kind.size + 0.5)
        is_free = is_near = np.ones(program.width, bool)
        if kind.aversion is not None:
            is_free = is_near = self._near(kind.aversion, point, count * POOL if kind.is_guided else count)
        if kind.is_guided:
            is_free = self._doubtful(is_near & self._is_counted, point, count)
        # A switch cannot come on while its rival stays on.
        is_rival = self._choices.columns_of(self._choices.touching(is_free), program.width) & (point == 1)
        return (self._is_counted & ~is_free & ~is_rival) | (program.is_amount & ~is_near & kind.is_local)

    def _hopeless(self, point: Array) -> Array:
        """Returns a mask of the switches whose reduced costs say that no better solution has them the other way."""
        program, root = self._program, self._relaxation.point
        if root is None or program.objective == NOTHING:
            return np.zeros(program.width, bool)
        gap = program.cost_at(point) - program.cost_at(root)
        return program.is_switch & (np.abs(self._relaxation.reduced) > gap + FRACTIONAL) & (point == root)

    def _near(self, aversion: float, point: Array, count: int) -> Array:
        paths, random, is_active = self._paths, self._random, point != self._program.box.lower
        lengths = random.exponential(size=len(paths.columns)) * (paths.lengths**aversion)[paths.rows]
        if random.random() < 0.5:
            lengths *= np.where(is_active, ACTIVE_LENGTH, 1.0)[paths.columns]
        seeds = np.flatnonzero(self._is_counted)
        seeds = seeds[np.argsort(random.random(len(seeds)) * np.where(is_active[seeds], ACTIVE_LENGTH, 1.0))]
        return nearest(self._region, lengths, seeds, int(random.integers(1, 4)), count)

    def _doubtful(self, candidates: Array, point: Array, count: int) -> Array:
        """Those on which the relaxation disagrees come first, and then those of the least reduced costs."""
        columns, random = np.flatnonzero(candidates), self._random
        root, reduced = self._relaxation.point, np.abs(self._relaxation.reduced[columns])
        assert root is not None
        prices = (reduced + FRACTIONAL) * random.lognormal(0.0, random.random(), len(columns))
        differs = np.abs(root[columns] - point[columns]) > FRACTIONAL
        is_free = np.zeros(len(point), bool)
        is_free[columns[np.argsort(np.where(differs, -random.random(len(columns)), prices))[:count]]] = True
        return is_free
