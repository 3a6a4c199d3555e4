"""The terms of a graph while it is being built. Equal terms are shared."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from kangaroo_fzn.core.extremes import Extremes
from kangaroo_fzn.core.graph import CONSTANT, LIMIT, VARIABLE
from kangaroo_fzn.model import IntSet
from kangaroo_fzn.native.kernels import as_bits

Ints = tuple[int, ...]
MAX_LISTED_VALUES = 1 << 20  # of a variable whose domain has gaps
_LEAST = -LIMIT


class Draft(NamedTuple):
    """What becomes a row of Graph.terms, with its edges."""

    kind: int
    params: Ints = ()
    shape: int = 0
    coefficients: Ints = ()  # one for each parameter, or none
    matches: Ints = ()  # for the last parameters
    low: int = 0
    high: int = 0
    constant: int = 0
    data: int = 0
    memory: int = 0
    scratch: int = 0
    is_float: bool = False


new_draft = partial(tuple.__new__, Draft)  # from a tuple of all its fields, in half the time


class Stored(NamedTuple):
    """Constants in Graph.data."""

    numbers: Sequence[int]
    start: int
    extremes: Extremes


class Overflow(Exception):
    """A term's value may not fit in 64 bits."""


class Pool:
    def __init__(self) -> None:
        self.drafts: list[Draft] = []
        self.lower: list[int] = []
        self.upper: list[int] = []
        self.domains: dict[int, IntSet] = {}
        self.data: list[int] = []
        self._terms: dict[Draft, int] = {}
        self._constants: dict[int, int] = {}
        self._shared: dict[Ints, Ints] = {}
        self._stored: dict[Ints, int] = {}
        self._tables: dict[int, Stored] = {}
        self._extremes: dict[int, Extremes] = {}

    def add(self, draft: Draft, lower: int, upper: int) -> int:
        """Returns the term for a draft whose value is always within lower..upper."""
        if lower < _LEAST or upper > LIMIT:
            raise Overflow
        count = len(self.drafts)
        if (term := self._terms.setdefault(draft, count)) == count:  # A draft is slow to hash, so that is done once.
            self.drafts.append(draft)
            self.lower.append(lower)
            self.upper.append(upper)
        return term

    def add_unshared(self, draft: Draft, lower: int, upper: int) -> int:
        if lower < _LEAST or upper > LIMIT:
            raise Overflow
        self.drafts.append(draft)
        self.lower.append(lower)
        self.upper.append(upper)
        return len(self.drafts) - 1

    def add_float(self, draft: Draft) -> int:
        return self.add(draft._replace(is_float=True), -LIMIT, LIMIT)

    def variable(self, domain: IntSet) -> int:
        term = self.add_unshared(_VARIABLE, domain.lower, domain.upper)
        self.domains[term] = domain
        return term

    def constant(self, value: int) -> int:
        if value not in self._constants:
            self._constants[value] = self.add(Draft(CONSTANT, constant=value), value, value)
        return self._constants[value]

    def float_constant(self, value: float) -> int:
        return self.add_float(Draft(CONSTANT, constant=as_bits(value)))

    def shared(self, numbers: Ints) -> Ints:
        """Returns one object for all equal coefficients, which saves memory."""
        return self._shared.setdefault(numbers, numbers)

    def store(self, numbers: Sequence[int]) -> int:
        """Returns where these constants start in Graph.data."""
        key = tuple(numbers)
        if key not in self._stored:
            self._stored[key] = len(self.data)
            self.data += key
        return self._stored[key]

    def table(self, numbers: Sequence[int]) -> Stored:
        """Store a sequence that never changes. It is read once, however many terms look it up."""
        if id(numbers) not in self._tables:
            self._tables[id(numbers)] = Stored(numbers, self.store(numbers), Extremes(numbers, numbers))
        return self._tables[id(numbers)]

    def extremes(self, term: int) -> Extremes:
        """Returns the extremes of the bounds of a term's parameters."""
        if term not in self._extremes:
            params = self.drafts[term].params
            self._extremes[term] = Extremes([self.lower[x] for x in params], [self.upper[x] for x in params])
        return self._extremes[term]

    def close(self) -> None:
        """Free the tables that find equal terms."""
        for table in self._terms, self._shared, self._stored, self._tables, self._extremes:
            table.clear()

    def clear(self) -> None:
        self.close()
        for table in self.drafts, self.lower, self.upper, self.domains, self.data, self._constants:
            table.clear()

    def hull(self, terms: Sequence[int]) -> tuple[int, int]:
        return min(map(self.lower.__getitem__, terms)), max(map(self.upper.__getitem__, terms))

    def magnitude(self, term: int) -> int:
        return max(-self.lower[term], self.upper[term])


_VARIABLE = Draft(VARIABLE)
