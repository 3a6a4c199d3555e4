"""The recognisers. Each yields the structures of one kind that it finds, and changes nothing."""

from collections.abc import Callable, Iterable
from importlib import import_module
from typing import Any, TypeVar

from kangaroo_fzn.compiler.network import Network
from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.native.target import checks_bounds
from kangaroo_fzn.runtime import console
from kangaroo_fzn.settings import Settings
from kangaroo_fzn.structures.binding import Binding
from kangaroo_fzn.structures.structure import Structure

T = TypeVar("T")


def _lazily(module: str, function: str, *operators: str) -> Callable[[Any], Iterable[Structure]]:
    """Imports take a good part of a short run. One that names operators waits for a network that requires one."""

    def find(subject: Any) -> Iterable[Structure]:
        if operators and not subject.required(*operators):
            return ()
        return list(getattr(import_module(f"{__package__}.{module}"), function)(subject))

    return find


# By the name of their structure. These read the network before it is rewritten, and name its variables...
IN_NETWORK: dict[str, Callable[[Network], Iterable[Structure]]] = {
    "sequences": _lazily(
        "sequences.recognition.recognisers", "find_sequences", "all_different", "circuit", "subcircuit"
    ),
    "schedules": _lazily("schedules.recognition.recogniser", "find_schedules"),
    "rectangles": _lazily("rectangles.recognition", "find_rectangles", "diffn"),
    "trees": _lazily("trees.recognition", "find_trees", "tree", "path", "connected"),
}
# ...and these read the finished graph, and name its terms. Each is asked if all before have found nothing.
IN_GRAPH: dict[str, Callable[[Problem], Iterable[Structure]]] = {
    "gains": _lazily("gains.recognition.finder", "find_gains"),
    "cardinalities": _lazily("counted", "find_cardinalities"),
    "timetables": _lazily("counted", "find_timetables"),
    "rosters": _lazily("counted", "find_rosters"),
}
LAST_RESORT: dict[str, Callable[[Problem], Iterable[Structure]]] = {
    "gains": _lazily("gains.recognition.finder", "find_any_sums")
}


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
