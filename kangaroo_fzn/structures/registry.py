"""The registry asks each family's recogniser, which yields its structures and refusals and changes nothing.

The families import the compiler, so they are looked up by name, and only when they are needed.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, TypeVar

import numpy as np

from kangaroo_fzn.compiler.network import Network
from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.native.target import checks_bounds
from kangaroo_fzn.runtime import console
from kangaroo_fzn.settings import Settings
from kangaroo_fzn.structures.binding import Binding
from kangaroo_fzn.structures.portions import Portion, kinds_of
from kangaroo_fzn.structures.structure import Refusal, Structure

T = TypeVar("T")
Recogniser = Callable[[T], Iterable[Structure | Refusal]]


@dataclass
class Findings:
    structures: list[Structure] = field(default_factory=list)
    refusals: list[tuple[str, str]] = field(default_factory=list)  # a family's name, and the reason


def _lazily(module: str, function: str, *operators: str) -> Recogniser[Any]:
    """Imports take a good part of a short run, so a recogniser that names operators waits for a network with one."""

    def find(subject: Any) -> Iterator[Structure | Refusal]:
        if not operators or subject.required(*operators):
            yield from getattr(import_module(f"{__package__}.{module}"), function)(subject)

    return find


# These read the network before it is rewritten, and name its variables.
IN_NETWORK: dict[str, Recogniser[Network]] = {
    "sequences": _lazily(
        "sequences.recognition.recognisers", "find_sequences", "all_different", "circuit", "subcircuit"
    ),
    "schedules": _lazily("schedules.recognition.recogniser", "find_schedules"),
    "rectangles": _lazily("rectangles.recognition", "find_rectangles", "diffn"),
    "trees": _lazily("trees.recognition", "find_trees", "tree", "path", "connected"),
}
# These read a portion of the finished graph, and name its terms. They are rivals for the same variables, so the most
# special one that fits has them.
IN_GRAPH: list[tuple[str, Recogniser[Portion]]] = [
    ("batches", _lazily("batches.recognition", "find_batches")),
    ("gains", _lazily("gains.recognition.finder", "find_gains")),
    ("cardinalities", _lazily("cardinalities.recognition", "find_cardinalities")),
    ("timetables", _lazily("timetables.recognition", "find_timetables")),
    ("rosters", _lazily("rosters.recognition", "find_rosters")),
    ("gains", _lazily("gains.recognition.finder", "find_any_sums")),
]
# These have moves that see the side constraints, and those stay without specialists.
NEIGHBOURHOODS = ("schedules",)


def _is_wanted(name: str, settings: Settings) -> bool:
    switches = (name, "structure") if name in NEIGHBOURHOODS else (name, "structure", "specialists")
    return settings.search == "default" and settings.without.isdisjoint(switches)


def _ask(name: str, find: Recogniser[T], subject: T, findings: Findings) -> None:
    try:
        for found in find(subject):
            if isinstance(found, Refusal):
                findings.refusals.append((name, str(found)))
            else:
                findings.structures.append(found)
    except Refusal as refusal:
        findings.refusals.append((name, str(refusal)))
    except Exception as error:  # The general search can do without it. The tests must not.
        if checks_bounds():
            raise
        console.complain(f"the recognition of {name} failed and is skipped; please report this bug: {error!r}")


def _is_part_of(part: Structure, structures: list[Structure]) -> bool:
    """A structure adds nothing to one over the same variables that alone knows the cost."""
    rivals = (other for other in structures if other.prices_objective and not part.prices_objective)
    return any({*part.variables} & {*other.variables} for other in rivals)


def recognise_in_network(network: Network, settings: Settings) -> Findings:
    findings = Findings()
    for name, find in IN_NETWORK.items():
        if _is_wanted(name, settings):
            _ask(name, find, network, findings)
    findings.structures = [each for each in findings.structures if not _is_part_of(each, findings.structures)]
    for structure in findings.structures:
        structure.has_specialists = "specialists" not in settings.without
    return findings


def recognise_in_graph(problem: Problem, settings: Settings) -> None:
    """Adds to the problem the structures among the variables that have none: in all of them, then in each kind."""
    recognisers = [(name, find) for name, find in IN_GRAPH if _is_wanted(name, settings)]
    if problem.is_refuted or not recognisers or not len(tried := _unowned(problem)):
        return
    _recognise_in(Portion(problem, tried), recognisers)
    for variables in kinds_of(problem, _unowned(problem)):
        if len(variables) < len(tried):
            _recognise_in(Portion(problem, variables), recognisers)


def _unowned(problem: Problem) -> np.ndarray:
    movable = problem.guide.movable[:]
    for binding in problem.bindings:
        movable = movable[~binding.owns(problem.graph)[movable]]
    return np.asarray(movable)


def _recognise_in(portion: Portion, recognisers: list[tuple[str, Recogniser[Portion]]]) -> None:
    findings, problem = Findings(), portion.problem
    for name, find in recognisers if portion.stands_alone() else ():
        _ask(name, find, portion, findings)
        if findings.structures:
            problem.bindings += map(Binding.to_terms, findings.structures)
            break
    else:
        problem.refusals += findings.refusals
    portion.forget()
