"""The least and greatest number in any stretch of a long sequence, without reading all of the stretch."""

from collections.abc import Sequence

BLOCK = 128  # entries; scanning so few costs about as much as a call


class Extremes:
    """Each entry is a range, with its ends in `lows` and `highs`."""

    def __init__(self, lows: Sequence[int], highs: Sequence[int]) -> None:
        self._lows, self._highs = lows, highs
        self._known: dict[tuple[int, int], tuple[int, int]] = {}
        self._of_blocks: Extremes | None = None

    def within(self, first: int, end: int) -> tuple[int, int]:
        if (first, end) not in self._known:
            self._known[first, end] = self._scan(first, end) if end - first <= 3 * BLOCK else self._split(first, end)
        return self._known[first, end]

    def _scan(self, first: int, end: int) -> tuple[int, int]:
        return min(self._lows[first:end]), max(self._highs[first:end])

    def _split(self, first: int, end: int) -> tuple[int, int]:
        if self._of_blocks is None:
            blocks = [self._scan(start, start + BLOCK) for start in range(0, len(self._lows), BLOCK)]
            self._of_blocks = Extremes(*zip(*blocks, strict=True))
        middle = self._of_blocks.within(first // BLOCK + 1, end // BLOCK)
        lows, highs = zip(self._scan(first, first + BLOCK), middle, self._scan(end - BLOCK, end), strict=True)
        return min(lows), max(highs)
