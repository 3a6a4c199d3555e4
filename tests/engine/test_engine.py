"""Simulation = execution = from scratch, for every kind of term."""

import pytest
from random_graphs import RandomGraph
from random_terms import KINDS
from random_walks import RandomWalk

BLOCK_KINDS = ["linear", "offset", "position", "extremum", "lookup", "arithmetic", "all_different"]


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind(kind):
    for seed in range(8):
        RandomWalk(RandomGraph(seed, [kind, kind, "linear"], size=8), requisite_share=0.5).run(50)


@pytest.mark.parametrize("seed", range(20))
def test_all_kinds_together(seed):
    RandomWalk(RandomGraph(seed, list(KINDS))).run(80)


@pytest.mark.parametrize("seed", range(10))
def test_terms_left_deferred_for_many_moves(seed):
    walk = RandomWalk(RandomGraph(seed, [*KINDS, "element", "shared_element"]), requisite_share=0.05)
    for _ in range(3):
        for _ in range(30):
            walk.move()
        walk.one_shot()
        walk.outputs()


@pytest.mark.parametrize("kinds", [BLOCK_KINDS, ["offset", "offset", "all_different"], ["linear"]])
def test_blocks_and_swaps(kinds):
    for seed in range(60):
        walk = RandomWalk(RandomGraph(seed, kinds, size=2 + seed % 7), requisite_share=0.9)
        for _ in range(4):
            walk.values()
            walk.swap()
            walk.move()


@pytest.mark.parametrize("cycles", [1, 2, 5])
@pytest.mark.parametrize(
    "kinds", [["offset", "extremum"], ["linear", "offset", "element", "shared_element"], list(KINDS)]
)
def test_cycles_through_elements(kinds, cycles):
    steps_with_a_loop = steps = 0
    for seed in range(12):
        walk = RandomWalk(RandomGraph(seed, kinds, size=12, cycles=cycles))
        for _ in range(60):
            walk.run(1)
            steps += 1
            steps_with_a_loop += not walk.source.twins.keys() <= walk.expected.keys()
    assert 0 < steps_with_a_loop < steps
