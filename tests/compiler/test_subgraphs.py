"""Graph globals on graphs that are large enough for their pruning to matter, against brute force."""

from random import Random

import pytest
from random_models import RandomModel
from solving import assert_solved_by_local_search, assert_solved_exactly

from kangaroo_fzn.errors import ModelError
from kangaroo_fzn.flatzinc.reader import parse_model
from kangaroo_fzn.model import IntSet

pytestmark = pytest.mark.usefixtures("compiled")

NODES, EDGES, UNDECIDED = 6, 9, 8


def random_model(name, seed):
    random = Random(f"{name} {seed}")
    maker = RandomModel(random)
    flags = [random.random() < (0.9 if place < NODES else 0.3) for place in range(NODES + EDGES)]
    for place in random.sample(range(len(flags)), UNDECIDED):
        flags[place] = maker.variable("bool")
    tails, heads = (random.choices(range(1, NODES + 1), k=EDGES) for _ in range(2))
    roots = [maker.variable("int", IntSet.of(random.sample(range(1, NODES + 1), 2)))] + [tails[0]] * (name == "path")
    maker.model.post(f"kangaroo_{name}", flags[:NODES], flags[NODES:], roots, tails, heads, seed % 2 == 0)
    return maker.model


@pytest.mark.parametrize("name", ["connected", "tree", "path"])
def test_all_solutions(name):
    for seed in range(60):
        assert assert_solved_exactly(random_model(name, seed), seed=seed)
    for seed in range(6):
        assert_solved_by_local_search(random_model(name, seed), seed=seed)


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        ("tree([true],[true],[],[1],[2],false)", "an edge ends at no node"),
        ("tree([true],[true],[],[1],[],false)", "a tail and a head for each edge"),
        ("connected([true],[],[],[],[],true)", "wrong number of roots"),
        ("path([true],[],[1],[],[],false)", "wrong number of roots"),
    ],
)
def test_a_malformed_graph_is_refused(call, complaint):
    with pytest.raises(ModelError, match=complaint):
        parse_model(f"constraint kangaroo_{call};\nsolve satisfy;")
