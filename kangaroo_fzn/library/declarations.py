"""Declaring variables, terms and constraints."""

from collections import Counter
from collections.abc import Iterable
from itertools import islice

from kangaroo_fzn.core.pool import MAX_LISTED_VALUES, Pool
from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.library.expressions import Constraint, Term, Variable, add_up, as_int, as_term, node_of, within_limits
from kangaroo_fzn.model import IntSet
from kangaroo_fzn.terms import all_different, element, extremum, linear


class Declarations:
    def __init__(self) -> None:
        self._pool = Pool()
        self._variables: list[Variable] = []

    def variable(self, domain: Iterable[int], name: str = "") -> Variable:
        """Makes a variable over a range of any width, or over listed values."""
        with within_limits():
            node = self._pool.variable(_as_set(domain))
        self._variables.append(Variable(self._pool, node, name or f"x{len(self._variables)}"))
        return self._variables[-1]

    def sum(self, terms: Iterable[Term | int]) -> Term:
        return add_up(self._pool, terms)

    def count(self, terms: Iterable[Term | int], value: int) -> Term:
        """Returns how many of the terms have that value."""
        pool, value = self._pool, as_int(value)
        able = [node for node in self._nodes(terms) if pool.lower[node] <= value <= pool.upper[node]]
        return Term(pool, {linear.linear(pool, {(node, value): times for node, times in Counter(able).items()}): 1})

    def maximum(self, terms: Iterable[Term | int]) -> Term:
        return Term(self._pool, {self._extremum(terms, extremum.MAXIMUM): 1})

    def minimum(self, terms: Iterable[Term | int]) -> Term:
        return Term(self._pool, {self._extremum(terms, extremum.MINIMUM): 1})

    def element(self, terms: Iterable[Term | int], index: Term | int) -> Term:
        """`terms[index]`, counted from 0. Only the term that is chosen is kept up to date."""
        pool, cells = self._pool, self._nodes(terms)
        place = node_of(pool, as_term(pool, index) + 1)
        if pool.lower[place] < 1 or pool.upper[place] > len(cells):
            span = f"{pool.lower[place] - 1}..{pool.upper[place] - 1}"
            raise KangarooError(f"an index that ranges over {span} does not fit {len(cells)} terms")
        return Term(pool, {element.element(pool, place, cells): 1})

    def if_then_else(self, condition: Constraint, then: Term | int, otherwise: Term | int) -> Term:
        return self.element((otherwise, then), self._checked(condition).holds())

    def all_different(self, terms: Iterable[Term | int]) -> Constraint:
        """Its violation is the number of repeats."""
        pool, nodes = self._pool, self._nodes(terms)
        return Constraint(pool, all_different.all_different(pool, nodes) if nodes else pool.constant(0))

    def any_of(self, constraints: Iterable[Constraint]) -> Constraint:
        """Its violation is the least of theirs."""
        return Constraint(self._pool, self._extremum(map(self._checked, constraints), extremum.MINIMUM))

    def _nodes(self, terms: Iterable[Term | int]) -> tuple[int, ...]:
        return tuple(node_of(self._pool, term) for term in terms)

    def _extremum(self, terms: Iterable[Term | int], sign: int) -> int:
        if not (nodes := self._nodes(terms)):
            raise KangarooError("there must be at least one term to choose from")
        return extremum.extremum(self._pool, nodes, sign)

    def _checked(self, constraint: Constraint) -> Constraint:
        if not isinstance(constraint, Constraint):
            hint = ": write x.equals(y) for x == y, and x.differs_from(y) for x != y" * isinstance(constraint, bool)
            raise KangarooError(f"expected a constraint, not {type(constraint).__name__}{hint}")
        return constraint


def _as_set(domain: Iterable[int]) -> IntSet:
    if not isinstance(domain, Iterable):
        raise KangarooError(f"a domain is a range or a list of integers, not {domain!r}")
    if isinstance(domain, range) and domain.step == 1:
        values = IntSet.span(domain.start, domain.stop - 1)
    elif len(listed := list(islice(domain, MAX_LISTED_VALUES + 1))) <= MAX_LISTED_VALUES:
        values = IntSet.of(map(as_int, listed))
    else:
        raise KangarooError(f"a domain of more than {MAX_LISTED_VALUES} values must be a range with step 1")
    if not values:
        raise KangarooError("a domain must not be empty")
    return values
