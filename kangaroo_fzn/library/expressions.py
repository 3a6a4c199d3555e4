"""Terms as a user of the library sees them, with Python's operators."""

import operator
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NoReturn

from kangaroo_fzn.core.graph import LIMIT
from kangaroo_fzn.core.pool import Overflow, Pool
from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.terms import arithmetic, linear


class Term:
    """An integer expression.

    It is held as a weighted sum of the pool's terms, and joins the graph only when a constraint or
    a function reads it. A long chain of additions therefore becomes one term.
    """

    def __init__(self, pool: Pool, summands: dict[int, int], constant: int = 0) -> None:
        self._pool, self._summands, self._constant = pool, summands, constant

    def __add__(self, other: "Term | int") -> "Term":
        return add_up(self._pool, (self, other))

    def __sub__(self, other: "Term | int") -> "Term":
        return self + -as_term(self._pool, other)

    def __rsub__(self, other: int) -> "Term":
        return -self + other

    def __neg__(self) -> "Term":
        return self * -1

    def __mul__(self, other: "Term | int") -> "Term":
        factor, pool = as_term(self._pool, other), self._pool
        if not factor._summands:
            scale = factor._constant
            return Term(pool, {term: a * scale for term, a in self._summands.items() if scale}, self._constant * scale)
        with within_limits():
            product = arithmetic.arithmetic(pool, arithmetic.TIMES, node_of(pool, self), node_of(pool, factor))
            if pool.magnitude(product) >= LIMIT:
                raise Overflow
        return Term(pool, {product: 1})

    __radd__, __rmul__ = __add__, __mul__

    def __abs__(self) -> "Term":
        return Term(self._pool, {self._shaped(linear.DISTANCE, 0, 0): 1})

    def __le__(self, other: "Term | int") -> "Constraint":
        return Constraint(self._pool, (self - other)._shaped(linear.DISTANCE, -LIMIT, 0))

    def __lt__(self, other: "Term | int") -> "Constraint":
        return self + 1 <= other

    def __ge__(self, other: "Term | int") -> "Constraint":
        return Constraint(self._pool, (self - other)._shaped(linear.DISTANCE, 0, LIMIT))

    def __gt__(self, other: "Term | int") -> "Constraint":
        return self - 1 >= other

    def equals(self, other: "Term | int") -> "Constraint":
        """`==` compares the objects themselves, so that variables can be the keys of a move."""
        return Constraint(self._pool, (self - other)._shaped(linear.DISTANCE, 0, 0))

    def differs_from(self, other: "Term | int") -> "Constraint":
        return Constraint(self._pool, (self - other)._shaped(linear.INSIDE, 0, 0))

    def __bool__(self) -> NoReturn:
        raise KangarooError("a term is neither true nor false: read it with System.value, or post it as a constraint")

    def _shaped(self, shape: int, low: int, high: int) -> int:
        with within_limits():
            return linear.linear(self._pool, dict(self._summands.items()), self._constant, shape, low, high)


class Variable(Term):
    """A term that moves assign."""

    def __init__(self, pool: Pool, node: int, name: str) -> None:
        super().__init__(pool, {node: 1})
        self.name = name

    def __repr__(self) -> str:
        return self.name


class Constraint(Term):
    """A term whose value is a violation: 0 if it holds, and more the further it is from holding."""

    def __init__(self, pool: Pool, node: int) -> None:
        super().__init__(pool, {node: 1})

    def holds(self) -> Term:
        """Returns 1 while the constraint holds, and otherwise 0."""
        return Term(self._pool, {self._shaped(linear.INSIDE, 0, 0): 1})


@contextmanager
def within_limits() -> Iterator[None]:
    try:
        yield
    except Overflow:
        raise KangarooError("a term could exceed 2**60 in magnitude: narrow the domains") from None


def as_int(number: object) -> int:
    try:
        return operator.index(number)  # type: ignore[arg-type]
    except TypeError:
        raise KangarooError(f"expected an integer, not {number!r}") from None


def as_term(pool: Pool, operand: Term | int) -> Term:
    if not isinstance(operand, Term):
        return Term(pool, {}, as_int(operand))
    if operand._pool is not pool:
        raise KangarooError("that term belongs to another system")
    return operand


def linear_form(pool: Pool, operand: Term | int) -> tuple[dict[int, int], int]:
    """Returns the coefficients by pool term, and the constant."""
    term = as_term(pool, operand)
    return term._summands, term._constant


def add_up(pool: Pool, operands: Iterable[Term | int]) -> Term:
    total, constant = dict[int, int](), 0
    for operand in operands:
        summands, offset = linear_form(pool, operand)
        constant += offset
        for node, coefficient in summands.items():
            total[node] = total.get(node, 0) + coefficient
    return Term(pool, {node: coefficient for node, coefficient in total.items() if coefficient}, constant)


def node_of(pool: Pool, operand: Term | int) -> int:
    """Returns the pool term that has the operand's value."""
    summands, constant = linear_form(pool, operand)
    if constant == 0 and list(summands.values()) == [1]:
        return next(iter(summands))
    with within_limits():
        return linear.linear(pool, dict(summands.items()), constant) if summands else pool.constant(constant)
