"""Writes rows for piecewise linear functions.

Each piece has a column in 0..1 for how far the operand has gone along it. An LP fills the cheapest pieces first, so a
kink needs a switch only where that would be the wrong order. A convex cost needs none.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.quantities.draft import Draft
from kangaroo_fzn.quantities.polarity import Polarity
from kangaroo_fzn.quantities.rows import CLOSE, Array

STRAIGHT = 1e-12  # relative; a smaller change of slope is no kink
LEAST_SHARE = 1e-3  # of a piece that is cut short


class Piecewise(NamedTuple):
    result: int
    operand: int
    places: Sequence[float]  # They rise.
    values: Sequence[float]

    def begin(self, draft: Draft) -> None:
        draft.followers.add(self.result)
        draft.curved.add(self.operand)
        draft.reaches[self.result] = min(self.values), max(self.values)

    def complete(self, draft: Draft, polarity: Polarity, *errors: int) -> bool:
        """The errors are columns that are added to the function. Returns False, since the graph knows better."""
        (lengths, rises), first = self._steps_up_to(draft.upper[self.operand]), self.values[0]
        pieces = [draft.new_piece() for _ in lengths]
        draft.add([self.operand, *pieces], [1, *-lengths], self.places[0], self.places[0], CLOSE)
        draft.add([self.result, *pieces, *errors], [1, *-rises, *[-1] * len(errors)], first, first, CLOSE)
        slopes, gains = rises / lengths, polarity.gains
        bends, least = np.diff(slopes), STRAIGHT * np.abs(slopes[1:])
        is_ordered = ((bends < -least) & gains[-1][self.result]) | ((bends > least) & gains[1][self.result])
        for earlier, later in pairwise(np.split(pieces, np.flatnonzero(is_ordered) + 1)):
            _put_in_order(draft, earlier.tolist(), later.tolist())
        return False

    def _steps_up_to(self, end: float) -> tuple[Array, Array]:
        """Returns the length and the rise of each piece. Cutting off what is out of reach tightens the relaxation."""
        lengths, rises = np.diff(self.places), np.diff(self.values)
        shares = np.minimum((end - np.array(self.places[:-1])) / lengths, 1.0)
        shares = np.maximum(shares[: max(1, (shares > 0).sum())], LEAST_SHARE)
        return lengths[: len(shares)] * shares, rises[: len(shares)] * shares


def _put_in_order(draft: Draft, earlier: list[int], later: list[int]) -> None:
    """No later piece is begun until the earlier ones are full."""
    switch = draft.new_column()
    for part, whole in [(switch, piece) for piece in earlier] + [(piece, switch) for piece in later]:
        draft.add([part, whole], [1, -1], high=0, kind=CLOSE)
