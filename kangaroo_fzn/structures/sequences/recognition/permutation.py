"""The permutations of a network, each with its inverse as far as the model names that."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from kangaroo_fzn.compiler.network import Network, Relation
from kangaroo_fzn.compiler.rewrites.channels import permutations_of
from kangaroo_fzn.structures.structure import Refusal

MIN_LENGTH = 5  # A shorter one is enumerated at once.
MAX_LENGTH = 3000  # Tables of all arcs would take hundreds of megabytes.
MAX_FIRST = 1 << 40


class Direction(NamedTuple):
    """variables[i] - first is the image of i."""

    variables: dict[int, int]
    first: int


class Permutation(NamedTuple):
    length: int
    image: Direction
    inverse: Direction
    relations: list[Relation]  # that say all this

    @property
    def shape(self) -> str:
        """circuit, subcircuit or all_different."""
        operators = {relation.operator for relation in self.relations}
        return next(shape for shape in ("circuit", "subcircuit", "all_different") if shape in operators)

    def inverted(self) -> "Permutation":
        return self._replace(image=self.inverse, inverse=self.image)


def permutations(network: Network) -> Iterator[Permutation]:
    """Yields the permutations of a usable length, the longest first."""
    firsts = permutations_of(network)
    usable = [x for x in firsts if MIN_LENGTH <= len(x) <= MAX_LENGTH and abs(firsts[x]) < MAX_FIRST]
    usable = [x for x in usable if len(set(x)) == len(x) and sum(map(network.is_open, x)) >= MIN_LENGTH - 1]
    stating = defaultdict(list)
    for relation in network.required("all_different", "circuit", "subcircuit") if usable else ():
        if relation.operator == "all_different" or relation.data[1] == firsts.get(relation.operands):
            stating[relation.operands].append(relation)
    inverses: set[int] = set()
    for variables in sorted(filter(stating.__contains__, usable), key=len, reverse=True):
        if not any(x in inverses and network.is_open(x) for x in variables):
            positions = _positions_in(network, variables)
            inverse = {each.data[0] - firsts[variables]: each.result for each in positions}
            inverse = {place: variable for place, variable in inverse.items() if 0 <= place < len(variables)}
            inverses.update(inverse.values())
            sides = (
                Direction(dict(enumerate(variables)), firsts[variables]),
                Direction(inverse, _first_index(positions)),
            )
            yield Permutation(len(variables), *sides, stating[variables] + positions)


def unread_circuits(network: Network) -> Iterator[Refusal]:
    for relation in network.required("circuit", "subcircuit"):
        if (length := len(relation.operands)) > MAX_LENGTH:
            yield Refusal(f"a {relation.operator} has {length:,} nodes, and the limit is {MAX_LENGTH:,}")


def _first_index(positions: list[Relation]) -> int:
    return positions[0].data[1] if positions else 1


def _positions_in(network: Network, variables: tuple[int, ...]) -> list[Relation]:
    found = [each for each in network.relations if each.operator == "position" and network.cells_of(each) == variables]
    return [each for each in found if each.data[1] == _first_index(found) and abs(each.data[1]) < MAX_FIRST]
