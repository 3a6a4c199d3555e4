"""The recognisers. Each yields the structures of one kind that it finds, and changes nothing."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from kangaroo_fzn.compiler.network import Network
from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.compiler.recognition.counting.recognisers import find_cardinalities, find_rosters, find_timetables
from kangaroo_fzn.compiler.recognition.gains.finder import find_any_sums, find_gains
from kangaroo_fzn.compiler.recognition.rectangles import find_rectangles
from kangaroo_fzn.compiler.recognition.schedules.recogniser import find_schedules
from kangaroo_fzn.compiler.recognition.sequences.recognisers import find_sequences
from kangaroo_fzn.native.target import checks_bounds
from kangaroo_fzn.runtime import console
from kangaroo_fzn.settings import Settings
from kangaroo_fzn.structures.binding import Binding
from kangaroo_fzn.structures.structure import Structure

T = TypeVar("T")

# By the name of their structure. These read the network before it is rewritten, and name its variables...
IN_NETWORK: dict[str, Callable[[Network], Iterable[Structure]]] = {
    "sequences": find_sequences,
    "schedules": find_schedules,
    "rectangles": find_rectangles,
}
# ...and these read the finished graph, and name its terms. Each is asked if all before have found nothing.
IN_GRAPH: dict[str, Callable[[Problem], Iterable[Structure]]] = {
    "gains": find_gains,
    "cardinalities": find_cardinalities,
    "timetables": find_timetables,
    "rosters": find_rosters,
}
LAST_RESORT: dict[str, Callable[[Problem], Iterable[Structure]]] = {"gains": find_any_sums}


def _recognise(
    recognisers: dict[str, Callable[[T], Iterable[Structure]]], subject: T, settings: Settings
) -> list[Structure]:
    found: list[Structure] = []
    for name, find in recognisers.items():
        if settings.search == "default" and settings.without.isdisjoint((name, "structure")):
            try:
                found += find(subject)
            except Exception as error:  # The general search can do without it. The tests must not.
                if checks_bounds():
                    raise
                console.complain(f"the recognition of {name} failed and is skipped; please report this bug: {error!r}")
    return found


def recognise_in_network(network: Network, settings: Settings) -> list[Structure]:
    return _recognise(IN_NETWORK, network, settings)


def recognise_in_graph(problem: Problem, settings: Settings) -> list[Binding]:
    found = (_recognise({name: find}, problem, settings) for name, find in (*IN_GRAPH.items(), *LAST_RESORT.items()))
    return list(map(Binding.to_terms, next(filter(None, found), [])))
