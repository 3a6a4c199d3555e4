"""The permutations within which `paper-swap` moves: disjoint sets of variables with distinct values."""

from collections.abc import Sequence

from kangaroo_fzn.core.chance import between
from kangaroo_fzn.core.graph import NONE, Graph, in_domain
from kangaroo_fzn.core.state import State
from kangaroo_fzn.native.kernels import kernel
from kangaroo_fzn.native.records import I32, I64, Record, Table, zeros

Permutation = tuple[list[int], list[int], int]  # variables, values, and the term of their all-different


class SwapSet(Record):
    first: I64  # its variables hold the values first..spare, and the values spare..end are unused
    spare: I64
    end: I64
    has_one_domain: I64


class Arrangement(Record):
    sets: Table[SwapSet]
    variables: Table[I32]  # NONE beside a spare value
    values: Table[I64]
    free: Table[I32]  # the variables outside all sets


def _domain(graph: Graph, variable: int) -> Sequence[int]:
    lower, upper, size, first = graph.domains[:][variable].item()
    return range(lower, upper + 1) if first == NONE else graph.domain_values[first : first + size].tolist()


def _augment(domains: list[Sequence[int]], holders: dict[int, int], start: int) -> bool:
    """Give one more variable a value, moving others on to make room."""
    reached: list[tuple[int, int | None]] = [(start, None)]  # a variable's place, and the value that it holds
    wanted_by: dict[int, tuple[int, int | None]] = {}
    for place, held in reached:
        for value in domains[place]:
            if value in holders and value not in wanted_by:
                wanted_by[value] = place, held
                if holders[value] == NONE:
                    freed: int | None = value
                    while freed is not None:
                        holders[freed], freed = wanted_by[freed]
                    return True
                reached.append((holders[value], value))
    return False


def _match(domains: list[Sequence[int]], values: list[int]) -> list[int] | None:
    """Returns the values in an order that puts each within its domain, with the spare ones last."""
    holders = dict.fromkeys(values, NONE)
    narrow = [place for place, domain in enumerate(domains) if len(domain) < len(values)]
    if not all(_augment(domains, holders, place) for place in narrow):
        return None
    held = {place: value for value, place in holders.items()}
    unused = [value for value, place in holders.items() if place == NONE]
    return [held[place] if place in held else unused.pop() for place in range(len(domains))] + unused


def arrange(graph: Graph, permutations: Sequence[Permutation]) -> tuple[Arrangement, list[int]]:
    """Returns the sets, and the constraints that they keep. The values must cover every domain."""
    free, sets, kept = set(range(len(graph.domains))), [], []
    all_variables, all_values = list[int](), list[int]()
    for variables, values, constraint in sorted(permutations, key=lambda found: len(found[1]) - len(found[0])):
        if len(free.intersection(variables)) < len(variables):
            continue
        domains = [_domain(graph, variable) for variable in variables]
        if (ordered := _match(domains, values)) is None:
            continue
        first, has_one_domain = len(all_values), all(len(domain) == len(values) for domain in domains)
        sets.append((first, first + len(variables), first + len(values), has_one_domain))
        all_variables += variables + [NONE] * (len(values) - len(variables))
        all_values += ordered
        free.difference_update(variables)
        kept.append(constraint)
    rows = zeros(len(sets), SwapSet)
    rows[:] = sets
    return Arrangement(sets=rows, variables=all_variables, values=all_values, free=sorted(free)), kept


@kernel
def _fits(graph: Graph, variable: int, value: int) -> bool:
    return variable == NONE or in_domain(graph, variable, value)


@kernel
def note_move(arrangement: Arrangement, variable: int, value: int) -> None:
    """If the variable is in a set, it exchanges values with whatever has this one."""
    for number in range(len(arrangement.sets)):
        swap_set, own, other = arrangement.sets[number], NONE, NONE
        for place in range(swap_set.first, swap_set.end):
            own = place if arrangement.variables[place] == variable else own
            other = place if arrangement.values[place] == value else other
        if own != NONE:
            arrangement.values[own], arrangement.values[other] = value, arrangement.values[own]


@kernel
def shuffle_set(graph: Graph, state: State, arrangement: Arrangement, swap_set: SwapSet) -> None:
    """Set the committed values, as before a recomputation. Swaps that would leave a domain are skipped."""
    variables, values = arrangement.variables, arrangement.values
    for place in range(swap_set.first + 1, swap_set.end):
        other = between(state, swap_set.first, place)
        if _fits(graph, variables[place], values[other]) and _fits(graph, variables[other], values[place]):
            values[place], values[other] = values[other], values[place]
    for place in range(swap_set.first, swap_set.spare):
        state.cells[variables[place]].value = values[place]
