"""The recognisers. Each yields the structures of one kind that it finds, and changes nothing."""

from collections.abc import Callable, Iterable

from kangaroo_fzn.compiler.network import Network
from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.compiler.recognition.counting.recognisers import find_cardinalities, find_rosters, find_timetables
from kangaroo_fzn.compiler.recognition.sequences.recognisers import find_sequences
from kangaroo_fzn.settings import Settings
from kangaroo_fzn.structures.binding import Binding
from kangaroo_fzn.structures.structure import Structure

# By the name of their structure. These read the network before it is rewritten, and name its variables...
IN_NETWORK: dict[str, Callable[[Network], Iterable[Structure]]] = {
    "sequences": find_sequences,
}
# ...and these read the finished graph, and name its terms. They are asked if the others have found nothing.
IN_GRAPH: dict[str, Callable[[Problem], Iterable[Structure]]] = {
    "cardinalities": find_cardinalities,
    "timetables": find_timetables,
    "rosters": find_rosters,
}


def _is_wanted(name: str, settings: Settings) -> bool:
    return settings.search == "default" and settings.without.isdisjoint((name, "structure"))


def recognise_in_network(network: Network, settings: Settings) -> list[Structure]:
    return [found for name, find in IN_NETWORK.items() if _is_wanted(name, settings) for found in find(network)]


def recognise_in_graph(problem: Problem, settings: Settings) -> list[Binding]:
    finders = [find for name, find in IN_GRAPH.items() if _is_wanted(name, settings)]
    return [Binding.to_terms(found) for find in finders for found in find(problem)]
