"""What declares a native global."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from kangaroo_fzn.compiler.arguments import ShapeRule, Type, types_of
from kangaroo_fzn.compiler.network import TRUE, Network, Relation
from kangaroo_fzn.compiler.operands import Operands
from kangaroo_fzn.compiler.symbolic.logic import Condition
from kangaroo_fzn.compiler.symbolic.scope import Scope
from kangaroo_fzn.compiler.symbolic.sums import Sum
from kangaroo_fzn.core.pool import Ints


class Global(NamedTuple):
    """It has either a `condition`, and then a reified form too, or a rule to `lower` it."""

    operator: str  # in the network; with "kangaroo_" in front, its name in FlatZinc
    signature: str
    shape: ShapeRule | None = None
    condition: Callable[[Scope, Relation], Condition] | None = None  # builds it from terms
    lower: Callable[..., None] | None = None  # adds relations to the network, given the call's arguments
    value: Callable[[Scope, Relation], Sum] | None = None  # builds the result of those that have this operator

    @property
    def predicate(self) -> str:
        return f"kangaroo_{self.operator}"

    def rule(self) -> Callable[..., None]:
        return self.lower or partial(_lower_relation, self.operator, types_of(self.signature))


def _lower_relation(operator: str, types: tuple[Type, ...], network: Network, of: Operands, *arguments: Any) -> None:
    """The `var` arguments become the operands. The data are their lengths, then the other arguments."""
    typed = list(zip(types, arguments, strict=False))
    parts = [of.all(part) if kind.array else (of.one(part),) for kind, part in typed if kind.var]
    control = of.one(arguments[-1]) if len(arguments) > len(types) else TRUE
    data = (tuple(map(len, parts)), *(constant for kind, constant in typed if not kind.var))
    network.add(operator, control, parts[0] if len(parts) == 1 else sum(parts, ()), data)


def arrays_of(relation: Relation) -> Iterator[Ints]:
    """Returns the operands of a global with a condition, argument by argument."""
    return (relation.operands[start:end] for start, end in pairwise(accumulate(relation.data[0], initial=0)))


def aggregate(operator: str) -> Callable[..., None]:
    """Returns the rule for a function of an array and perhaps one constant, whose result comes last."""

    def lower(network: Network, of: Operands, xs: Any, *arguments: Any) -> None:
        network.add(operator, of.one(arguments[-1]), of.all(xs), *arguments[:-1])

    return lower
