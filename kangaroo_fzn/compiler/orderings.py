"""Finds symmetry breaking that nobody marked: a chain of inequalities that sorts interchangeable blocks by a key.

A block is some variables, such as a row of a matrix, and some values, such as a bin. That blocks are interchangeable is
only tested on a few random assignments, so whoever sorts a solution must verify the outcome.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.core.graph import LINEAR, NONE, Graph
from kangaroo_fzn.core.state import new_state
from kangaroo_fzn.engine.execution import recompute

LEAST_BLOCKS = 5  # Fewer hinder the search little.
MOST_EDGES = 400_000  # of a graph, since it is read in Python
MOST_LEAVES = 2000  # below a term that can belong to one block
MOST_CHAINS, ROUNDS, PROBES = 3, 3, 4  # that are tested; of adding to the blocks; random assignments

Summand = tuple[int, int, int | None]  # a term, its factor, and the value that it is tested for
Key = frozenset[Summand]
Leaf = tuple[int, int]  # NONE and a variable; or an assignment and one of its values


class Ordering(NamedTuple):
    constraints: list[int]
    keys: list[Key]
    variables: np.ndarray  # by block
    values: dict[int, np.ndarray]  # by assignment, the value of each block


def find_ordering(problem: Problem) -> Ordering | None:
    if len(problem.graph.edges) > MOST_EDGES or not (chains := _chains(problem)):
        return None
    leaves = _leaves(problem)
    for constraints, keys in chains:
        blocks = _blocks(problem, keys, leaves)
        if blocks and (ordering := _as_ordering(problem.graph, constraints, keys, blocks)):
            if _is_symmetric(problem, ordering):
                return ordering
    return None


def sortings(problem: Problem, ordering: Ordering, values: np.ndarray) -> list[np.ndarray]:
    """Returns the assignment with its blocks in the rising and in the falling order of their keys."""
    cells = _evaluated(problem.graph, values)
    keys = [
        sum(c * int(cells[x] if match is None else cells[x] == match) for x, c, match in key) for key in ordering.keys
    ]
    return [_permuted(problem, ordering, values, np.argsort(sign * np.array(keys), kind="stable")) for sign in (1, -1)]


def _summands(graph: Graph, term: int) -> list[Summand]:
    first, split, end = graph.terms[:][["first", "split", "end"]][term].tolist()
    edges = enumerate(graph.edges[first:end].tolist(), first)
    return [(param, factor, match if place >= split else None) for place, (param, factor, match) in edges]


def _chains(problem: Problem) -> list[tuple[list[int], list[Key]]]:
    """Returns the longest runs of constraints in which each compares its second key with the next one's first."""
    graph, needed = problem.graph, problem.guide.needed[:]
    terms, totals = graph.terms[needed], np.concatenate([[0], np.cumsum(graph.edges["coefficient"])])
    is_balanced = (terms["kind"] == LINEAR) & (totals[terms["end"]] == totals[terms["first"]])
    links: dict[Key, tuple[int, Key]] = {}
    for term in needed[is_balanced & (terms["low"] != terms["high"])].tolist():
        summands = _summands(graph, term)
        one, other = (frozenset((x, abs(c), m) for x, c, m in summands if sign * c > 0) for sign in (1, -1))
        links.setdefault(one, (term, other))
    chains = []
    for key in sorted(links.keys() - {other for _, other in links.values()}, key=lambda key: links[key][0]):
        constraints, keys = [], [key]
        while link := links.pop(keys[-1], None):
            constraints.append(link[0])
            keys.append(link[1])
        chains += [(constraints, keys)] * (len(keys) >= LEAST_BLOCKS)
    return sorted(chains, key=lambda chain: -len(chain[0]))[:MOST_CHAINS]


def _leaves_of(
    problem: Problem, summands: list[Summand], leaves: list[frozenset[Leaf] | None]
) -> frozenset[Leaf] | None:
    assignments, found = problem.ownership.assignments, set[Leaf]()
    for term, _, match in summands:
        number = assignments.numbers[term] if assignments and term < len(assignments.numbers) else NONE
        below = leaves[term] if term < len(leaves) else None
        if number != NONE and match is not None:
            found.add((int(number), match))
        elif below is None or len(found) + len(below) > MOST_LEAVES:
            return None
        else:
            found |= below
    return frozenset(found)


def _leaves(problem: Problem) -> list[frozenset[Leaf] | None]:
    """Returns, by term, what it depends on; or None if that is too much."""
    leaves: list[frozenset[Leaf] | None] = [frozenset({(NONE, x)}) for x in range(len(problem.graph.domains))]
    for term in range(len(leaves), problem.graph.live):
        leaves.append(_leaves_of(problem, _summands(problem.graph, term), leaves))
    return leaves


def _blocks(problem: Problem, keys: list[Key], leaves: list[frozenset[Leaf] | None]) -> list[list[Leaf]] | None:
    """A block has what its key depends on, and all that some constraint ties to it and none to another."""
    scopes = [scope for term in problem.guide.needed[:].tolist() if (scope := leaves[term])]
    owners, claims = dict[Leaf, int](), defaultdict[Leaf, set[int]](set)
    for number, key in enumerate(keys):
        for leaf in _leaves_of(problem, list(key), leaves) or ():
            claims[leaf].add(number)
    for _ in range(ROUNDS):
        owners = {leaf: min(numbers) for leaf, numbers in claims.items() if len(numbers) == 1}
        for scope in scopes:
            if len(numbers := {owners[leaf] for leaf in scope if leaf in owners}) == 1:
                for leaf in scope:
                    claims[leaf] |= numbers
    blocks: list[list[Leaf]] = [[] for _ in keys]
    for leaf in sorted(owners):
        blocks[owners[leaf]].append(leaf)
    return blocks if all(blocks) else None


def _as_ordering(graph: Graph, constraints: list[int], keys: list[Key], blocks: list[list[Leaf]]) -> Ordering | None:
    """The blocks must be alike, and have at most one value of each assignment."""
    shape = [number for number, _ in blocks[0]]
    if any([number for number, _ in block] != shape for block in blocks):
        return None
    table = np.array([[item for _, item in block] for block in blocks])
    variables = table[:, np.equal(shape, NONE)]
    values = {number: table[:, column] for column, number in enumerate(shape) if number != NONE}
    are_alike = all(
        (graph.bounds[end][variables] == graph.bounds[end][variables[0]]).all() for end in ("lower", "upper")
    )
    return (
        Ordering(constraints, keys, variables, values)
        if are_alike and len(values) + variables.shape[1] == len(shape)
        else None
    )


def _permuted(problem: Problem, ordering: Ordering, values: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """Each block gets what its source had."""
    moved, assignments, bounds = values.copy(), problem.ownership.assignments, problem.graph.bounds[: len(values)]
    moved[ordering.variables] = values[ordering.variables[sources]]
    for number, labels in ordering.values.items():
        assert assignments
        members, renamed = (
            np.flatnonzero(assignments.numbers[:] == number),
            dict(zip(labels[sources], labels, strict=True)),
        )
        moved[members] = [renamed.get(value, value) for value in values[members]]
    return np.asarray(moved.clip(bounds["lower"], bounds["upper"]))


def _evaluated(graph: Graph, values: np.ndarray) -> np.ndarray:
    state = new_state(graph)
    state.cells["value"][: len(values)] = values
    recompute(graph, state)
    return np.asarray(state.cells["value"])


def _is_symmetric(problem: Problem, ordering: Ordering) -> bool:
    """Says whether shuffling the blocks only shuffles the violations of the other constraints."""
    graph, random = problem.graph, np.random.default_rng(0)
    others, bounds = np.setdiff1d(graph.constraints[:], ordering.constraints), graph.bounds[: len(graph.domains)]
    for _ in range(PROBES):
        values = random.integers(bounds["lower"], bounds["upper"], endpoint=True)
        shuffled = _permuted(problem, ordering, values, random.permutation(len(ordering.keys)))
        before, after = (np.sort(_evaluated(graph, each)[others]) for each in (values, shuffled))
        if not np.array_equal(before, after):
            return False
    return True
