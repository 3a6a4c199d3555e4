"""The three recognisers share one system of counters, and a model is at most one of their structures."""

from weakref import WeakKeyDictionary

from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.core.graph import Graph
from kangaroo_fzn.structures.cardinalities.recognition import find_cardinality
from kangaroo_fzn.structures.counters.followers import with_followers
from kangaroo_fzn.structures.counters.recognition import counters_of, forms_of
from kangaroo_fzn.structures.rosters.recognition import find_roster
from kangaroo_fzn.structures.structure import Structure
from kangaroo_fzn.structures.timetables.recognition import find_timetable

_found = WeakKeyDictionary[Graph, Structure | None]()


def _find(problem: Problem) -> Structure | None:
    if (forms := forms_of(problem)) is None or not len((counters := counters_of(problem, forms)).literal):
        return None
    counters = with_followers(counters)
    return find_cardinality(counters) or find_timetable(counters) or find_roster(problem, forms, counters)


def _named(name: str, problem: Problem) -> list[Structure]:
    if problem.graph not in _found:
        _found[problem.graph] = _find(problem)
    return [found] if (found := _found[problem.graph]) and found.name == name else []


def find_cardinalities(problem: Problem) -> list[Structure]:
    return _named("cardinalities", problem)


def find_timetables(problem: Problem) -> list[Structure]:
    return _named("timetables", problem)


def find_rosters(problem: Problem) -> list[Structure]:
    return _named("rosters", problem)
