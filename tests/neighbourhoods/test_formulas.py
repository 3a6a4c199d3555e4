"""Random formulas along lists. Plain Python computes the least times, the cost and the price of each arc afresh."""

import shutil
from random import Random

import numpy as np
import pytest
from driving import SLICE, flatten

from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.portfolio.strategies.neighbourhoods import ListAnnealing
from kangaroo_fzn.portfolio.strategy import Context
from kangaroo_fzn.settings import Settings

pytestmark = [pytest.mark.usefixtures("compiled"), pytest.mark.skipif(not shutil.which("minizinc"), reason="MiniZinc")]

ITEMS, LISTS, HORIZON = 9, 3, 5000
TAILS, NODES = ITEMS + LISTS, ITEMS + 2 * LISTS
# These read the same in both languages. None falls when `t` rises, so the least times are unique.
ARC_FORMULAS = ["d", "2 * d + a", "max(d, b)", "pick(a < b, d + 3, d)", "abs(a - b) + d", "min(d + a, 2 * b + 1)"]
STEP_FORMULAS = ["({}) + a", "max({}, 4 * b)", "({}) + d", "pick(a < 5, {0}, ({0}) + 7)", "min({0}, t + 9) + 2"]
COST_FORMULAS = ["0 * t", "max(0, t - 5 * a)", "a * t", "pick(t > 30, a, 0)"]


def evaluate(formula, **values):
    return eval(formula, {"pick": lambda condition, one, other: one if condition else other}, values)


class Instance:
    def __init__(self, seed):
        random = Random(seed)
        self.ways = [[random.randint(1, 12) for _ in range(NODES)] for _ in range(NODES)]
        self.traits = [random.randint(1, 9) for _ in range(NODES)]
        self.arc, self.due, self.step = random.choice(ARC_FORMULAS), random.choice(COST_FORMULAS), "t + d"
        for _ in range(random.randint(1, 3)):
            self.step = random.choice(STEP_FORMULAS).format(self.step)
        self.closed = range(start := random.randint(8, 30), start + random.randint(3, 15))
        self.lag, self.is_backward = random.randint(0, 9), seed % 2 == 1

    def text(self):
        tail, head, nodes = (
            ("link[i]", "i", f"N diff {ITEMS + 1}..{TAILS}") if self.is_backward else ("i", "link[i]", f"1..{TAILS}")
        )
        arc = f"ways[{tail}, {head}], traits[{tail}], traits[{head}]"
        closer, opener = f"{TAILS} + v", f"{ITEMS} + v mod {LISTS} + 1"
        return f"""include "circuit.mzn"; set of int: N = 1..{NODES}; array [N] of int: traits = {self.traits};
        array [N, N] of int: ways = array2d(N, N, {sum(self.ways, [])});
        function var int: pick(var bool: c, var int: x, var int: y) = if c then x else y endif;
        function var int: arc(var int: d, var int: a, var int: b) = {self.arc};
        function var int: step(var int: t, var int: d, var int: a, var int: b) = {self.step};
        function var int: due(var int: t, int: a) = {self.due};
        array [N] of var N: link; array [N] of var 0..{HORIZON}: time; constraint circuit(link);
        constraint forall (v in 1..{LISTS}) (time[{ITEMS} + v] = 0 /\\
          {f"link[{opener}] = {closer}" if self.is_backward else f"link[{closer}] = {opener}"});
        constraint forall (i in {nodes}) (time[{head}] >= step(time[{tail}], {arc}));
        constraint forall (i in 1..{ITEMS}) (time[i] < {self.closed.start} \\/ time[i] >= {self.closed.stop});
        constraint time[1] <= time[2] /\\ time[2] <= time[1] + {self.lag};
        solve minimize sum (i in {nodes}) (arc({arc})) + sum (i in 1..{ITEMS}) (due(time[i], traits[i]));"""

    def along(self, formula, tail, head, time=0):
        return evaluate(formula, t=time, d=self.ways[tail][head], a=self.traits[tail], b=self.traits[head])

    def least_times(self, arcs):
        times, earlier = [0] * NODES, None
        while times != earlier:
            earlier = times.copy()
            for tail, head in arcs:
                times[head] = max(times[head], self.along(self.step, tail, head, times[tail]))
            times[0], times[1] = max(times[0], times[1] - self.lag), max(times[:2])
            times[:ITEMS] = [self.closed.stop if time in self.closed else time for time in times[:ITEMS]]
            assert max(times) <= HORIZON
        return times


@pytest.mark.parametrize("seed", range(8))
def test_followers_costs_and_quick_prices_agree_with_a_fresh_evaluation(seed):
    instance, settings = Instance(seed), Settings(without=frozenset({"specialists"}))
    problem = compile_model(model := flatten(instance.text()), settings)
    strategy, outputs = (
        ListAnnealing(Context(problem, settings, Random(seed))),
        {x.name: x.value for x in model.outputs},
    )
    lists, plans = strategy.loop.lists, set()
    for _ in range(60):
        strategy.run(SLICE // 5)
        if strategy.state.violated_count or lists.absent_count or lists.waiting_count:
            continue
        values = problem.assignment(strategy.values.copy())
        links, times = ([values[x.index] if hasattr(x, "index") else x for x in outputs[n]] for n in ("link", "time"))
        arcs = [(link - 1, node) if instance.is_backward else (node, link - 1) for node, link in enumerate(links)]
        arcs = [arc for arc in arcs if arc[0] < TAILS]
        assert times[:ITEMS] == instance.least_times(arcs)[:ITEMS]
        cost = sum(instance.along(instance.arc, *arc) for arc in arcs)
        cost += sum(evaluate(instance.due, t=times[item], a=instance.traits[item]) for item in range(ITEMS))
        assert problem.objective_of(strategy.state.cells["value"][problem.guide.cost]) == cost
        plans.add(tuple(links))
    assert len(plans) > 3
    cached, scale = lists.arcs[:].reshape(NODES, NODES), problem.objective.scale
    for tail in range(ITEMS):  # A node's arcs may all be off by a constant, which no move sees.
        heads = np.flatnonzero(cached["key"][tail, :ITEMS])
        arcs = [(head, tail) if instance.is_backward else (tail, head) for head in heads]
        prices = [instance.along(instance.arc, *arc) for arc in arcs]
        assert len(set(scale * cached["price"][tail, heads] - prices)) == 1
