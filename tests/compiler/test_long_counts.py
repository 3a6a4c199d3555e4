"""Long counts and sums take short cuts through the builder and the readout, which must not change their values."""

from random import Random

import pytest

from kangaroo_fzn.compiler.building import readout
from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.model import IntSet, Model
from kangaroo_fzn.settings import Settings

pytestmark = pytest.mark.usefixtures("compiled")


@pytest.mark.parametrize("are_read", [False, True])
def test_loads_are_the_weights_in_each_bin(are_read, monkeypatch):
    monkeypatch.setattr(readout, "SUMMANDS_AT_A_TIME", 150)
    model, random = Model(), Random(0)
    bins = [model.add_variable(f"bin{item}", "int", IntSet.span(1, 5)) for item in range(100)]
    loads = [model.add_variable(f"load{number}", "int") for number in range(5)]
    peak, weights = model.add_variable("peak", "int"), [random.randint(0, 9) for _ in bins]
    random.shuffle(bins)
    model.post("kangaroo_bin_loads", bins, weights, 1, loads)
    model.post("array_int_maximum", peak, loads if are_read else bins)
    problem = compile_model(model, Settings())
    assert len(problem.graph.domains) == len(bins)
    for _ in range(5):
        values = problem.assignment([random.randint(1, 5) for _ in bins])
        held = [(values[each.index], weight) for each, weight in zip(bins, weights, strict=True)]
        expected = [sum(weight for place, weight in held if place == number) for number in range(1, 6)]
        assert [values[load.index] for load in loads] == expected
        assert values[peak.index] == (max(expected) if are_read else max(held)[0])
