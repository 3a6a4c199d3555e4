"""Takes a random graph through random engine operations, checking each against the formulas."""

from pytest import approx
from random_terms import clamp

from kangaroo_fzn.core.state import FRESH, new_state
from kangaroo_fzn.engine.blocks import simulate_values
from kangaroo_fzn.engine.candidates import new_block
from kangaroo_fzn.engine.execution import (
    begin,
    commit,
    compute_outputs,
    post_constraints,
    recompute,
    request,
    set_requisite,
)
from kangaroo_fzn.engine.layout import lay_out
from kangaroo_fzn.engine.lazy_propagation import assign, propagate, refresh
from kangaroo_fzn.engine.swaps import find_flat_variables, new_swaps, simulate_swaps


class RandomWalk:
    """Terms are named by their place in the pool; `self.index` gives their place in the graph."""

    def __init__(self, source, requisite_share=0.3):
        self.source, self.random, pool = source, source.random, source.pool
        self.domains = {variable: list(domain) for variable, domain in pool.domains.items()}
        self.constraints = [term for term in source.terms if 0 <= pool.lower[term] and pool.upper[term] < 1 << 41]
        self.constraints = [term for term in self.constraints if self.random.random() < requisite_share]
        also_live = [term for term in source.formulas if term in source.twins or self.random.random() < 0.7]
        self.graph, index = lay_out(pool, self.constraints, also_live)
        self.index = index.tolist()
        self.live = [term for term, place in enumerate(self.index) if place < self.graph.live]
        self.state, self.swaps = new_state(self.graph), new_swaps(self.graph)
        self.block = new_block(self.graph, 150)
        self.restart()
        post_constraints(self.graph, self.state)
        self.weights = dict.fromkeys(self.constraints, 1.0)

    def run(self, steps):
        operations = [self.move, self.simulate, self.values, self.swap, self.one_shot, self.toggle]
        operations += [self.abandon, self.restart, self.outputs]
        for operation in self.random.choices(operations, [30, 20, 10, 10, 10, 6, 3, 1, 1], k=steps):
            operation()
            self.check_committed()

    def draw(self):
        variables = self.random.choices(list(self.domains), k=self.random.choice([1, 1, 2, 4]))
        return [(variable, self.random.choice(self.domains[variable])) for variable in variables]

    def restart(self):
        self.accept({variable: self.random.choice(values) for variable, values in self.domains.items()})
        for variable, value in self.assignment.items():
            self.state.cells["value"][self.index[variable]] = value
        recompute(self.graph, self.state)

    def accept(self, assignment):
        self.assignment, self.expected = assignment, self.source.evaluate(assignment)

    def simulate(self):
        """A move of several variables, perhaps extended after it was propagated."""
        begin(self.graph, self.state)
        trial = dict(self.assignment)
        for _ in range(self.random.choice([1, 1, 2, 3])):
            for variable, value in self.draw():
                assign(self.graph, self.state, self.index[variable], value)
                trial[variable] = value
            change, expected = propagate(self.graph, self.state), self.source.evaluate(trial)
            self.check_change(change, expected)
            peeked = self.random.sample(self.live, self.random.choice([0, 0, 1]))
            for term in peeked:
                refresh(self.graph, self.state, self.index[term])
            for term in expected.keys() & {*peeked, *self.weights}:
                assert self.trial_value(term) == expected[term]
        return trial

    def trial_value(self, term):
        cell = self.state.cells[self.index[term]]
        return cell["trial_value"] if cell["clock"] == self.state.clock else cell["value"]

    def move(self):
        trial = self.simulate()
        commit(self.state)
        self.accept(trial)

    def abandon(self):
        begin(self.graph, self.state)
        for variable, value in self.draw():
            assign(self.graph, self.state, self.index[variable], value)

    def values(self):
        variable = self.random.choice(list(self.domains))
        values = self.random.choices(self.domains[variable], k=self.random.choice([2, 9, 70]))
        if self.random.random() < 0.5:
            values = self.domains[variable]
        self.block.values[: len(values)] = values
        simulate_values(self.graph, self.state, self.block, self.index[variable], len(values))
        expected = {value: self.source.evaluate({**self.assignment, variable: value}) for value in set(values)}
        for value, change in zip(values, self.block.changes, strict=False):
            self.check_change(change, expected[value])

    def swap(self):
        one, held = self.random.choice(list(self.domains)), self.assignment
        partners = [x for x in self.domains if held[x] in self.domains[one] and held[one] in self.domains[x]]
        self.swaps.partners[: len(partners)] = [self.index[partner] for partner in partners]
        find_flat_variables(self.graph, self.state, self.swaps)
        simulate_swaps(self.graph, self.state, self.swaps, self.index[one], len(partners))
        for other, change in zip(partners, self.swaps.changes, strict=False):
            self.check_change(change, self.source.evaluate({**held, one: held[other], other: held[one]}))

    def one_shot(self):
        term = self.random.choice(self.live)
        value = request(self.graph, self.state, self.index[term])
        assert value == self.expected.get(term, value)

    def toggle(self):
        for term in self.random.sample(self.constraints, min(1, len(self.constraints))):
            if self.weights.pop(term, None) is None:
                self.weights[term] = self.random.choice([0.5, 1.0, 3.0])
            set_requisite(self.graph, self.state, self.index[term], int(term in self.weights))
            self.state.cells["weight"][self.index[term]] = self.weights.get(term, 0.0)

    def outputs(self):
        compute_outputs(self.graph, self.state)
        values = self.state.cells["value"][self.index].tolist()
        assert {term: values[term] for term in self.expected} == self.expected

    def check_change(self, change, expected):
        if self.weights.keys() <= expected.keys() & self.expected.keys():
            assert change == approx(sum(w * (expected[t] - self.expected[t]) for t, w in self.weights.items()))

    def check_committed(self):
        cells, pool = self.state.cells[self.index], self.source.pool
        values, is_fresh = cells["value"].tolist(), cells["status"] == FRESH
        assert all(is_fresh[cells["needs"] > 0])
        for term in self.live:
            assert pool.drafts[term].is_float or pool.lower[term] <= values[term] <= pool.upper[term]
            if is_fresh[term] and term in self.expected:
                assert values[term] == self.expected[term]
            elif is_fresh[term]:  # Above a loop, only an element that cuts it may break its formula.
                own = values[self.source.fallbacks[term]] if term in self.source.fallbacks else pool.lower[term]
                is_cut = term in self.source.twins and values[term] == clamp(own, pool.lower[term], pool.upper[term])
                assert is_cut or values[term] == self.source.formulas[term](values.__getitem__)
        violated = self.state.violated[: self.state.violated_count]
        assert sorted(violated) == sorted(self.index[term] for term in self.weights if values[term] > 0)
