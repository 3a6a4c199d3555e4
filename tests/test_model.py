"""Sets of integers, against Python's own sets."""

from random import Random

import pytest

from kangaroo_fzn.model import IntSet

UNIVERSE = range(-6, 7)


def drawn(random):
    if random.random() < 0.5:
        lower, upper = random.choices(UNIVERSE, k=2)
        return IntSet.span(lower, upper), set(range(lower, upper + 1))
    members = set(random.sample(UNIVERSE, random.randint(0, len(UNIVERSE))))
    return IntSet.of(members), members


def assert_same(ours, members):
    assert (list(ours), ours.size, bool(ours)) == (sorted(members), len(members), bool(members))
    assert {value for value in range(-8, 9) if value in ours} == members
    assert ours.has_gaps == (len(members) > 1 and max(members) - min(members) >= len(members))
    assert {ours} == {IntSet.of(members)}


@pytest.mark.parametrize("seed", range(5))
def test_int_sets_behave_as_sets(seed):
    random = Random(seed)
    for _ in range(200):
        (left, lefts), (right, rights) = drawn(random), drawn(random)
        assert_same(left, lefts)
        assert_same(left & right, lefts & rights)
        assert_same(left - right, lefts - rights)
        assert_same(IntSet.union(left.ranges + right.ranges), lefts | rights)
