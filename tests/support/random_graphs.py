"""Random term graphs, cycles included, and their evaluation from scratch."""

import random

from random_terms import KINDS, add_array, cell_formula, clamp

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.pool import Overflow, Pool
from kangaroo_fzn.model import IntSet
from kangaroo_fzn.terms import element

SMALL = 60  # only terms of at most this magnitude become parameters


class Loop(Exception):
    """The cells that are read form a loop."""


class RandomGraph:
    """A formula is a function of `get`, which gives the value of any pool term."""

    def __init__(self, seed, kinds, size=25, cycles=0):
        self.random, self.pool = random.Random(seed), Pool()
        self.formulas, self.terms, self.twins = {}, [], {}
        self.arrays, self.fallbacks = {}, {}
        self.variables = [self.add_variable() for _ in range(self.random.randint(3, 7))]
        self.add(self.pool.constant(2), lambda get: 2)
        events = ["open"] * cycles + ["close"] * cycles + ["term"] * size
        self.random.shuffle(events)
        self.unclosed = []
        for event in events:
            if event == "open":
                self.open_cycle()
            elif event == "close" and self.unclosed:
                self.close_cycle()
            else:
                self.add_term(self.random.choice(kinds))
        while self.unclosed:
            self.close_cycle()

    def add_variable(self):
        first = self.random.randint(-2, 2)
        values = range(first, first + self.random.choice([2, 3, 4, 5, 7, 18]))
        has_gaps = self.random.random() < 0.3
        self.terms.append(self.pool.variable(IntSet.of([*values[::2], 9] if has_gaps else values)))
        return self.terms[-1]

    def add(self, term, formula):
        if term not in self.formulas and term not in self.pool.domains:
            self.formulas[term] = formula
            if not self.pool.drafts[term].is_float:
                self.terms.append(term)
        return term

    def add_term(self, kind):
        try:
            self.add(*KINDS[kind](self))
        except Overflow:
            self.add_term(kind)

    def pick(self):
        """Recent terms are favoured, which makes the graph deep."""
        small = [term for term in self.terms if self.pool.magnitude(term) <= SMALL]
        return self.random.choice(small[-5:] if self.random.random() < 0.4 else small)

    def picks(self, least, most=None):
        return tuple(self.pick() for _ in range(self.random.randint(least, most or least)))

    def open_cycle(self):
        index = self.random.choice(self.variables) if self.random.random() < 0.7 else self.pick()
        term = element.open_element(self.pool, index, -3, 12)
        self.add(term, None)
        self.unclosed.append((term, index))

    def close_cycle(self):
        term, index = self.unclosed.pop(self.random.randrange(len(self.unclosed)))
        cells = [*self.picks(2, 3), self.random.choice(self.variables)]
        self.random.shuffle(cells)
        if self.arrays and self.random.random() < 0.3:
            cells = self.random.choice(list(self.arrays.values()))
        if self.random.random() < 0.5:
            self.fallbacks[term] = self.random.choice(self.variables)
        read = cell_formula(index, cells)
        self.formulas[term] = lambda get: clamp(read(get), -3, 12)
        twin = element.close_element(self.pool, term, add_array(self, cells), self.fallbacks.get(term, NONE))
        self.twins[term] = self.add(twin, read)

    def evaluate(self, assignment):
        """From scratch: the value of every term that reads no loop."""
        values, active = dict(assignment), set()

        def get(term):
            if term not in values:
                if term in active:
                    raise Loop
                active.add(term)
                values[term] = self.formulas[term](get)
            return values[term]

        for term in self.formulas:
            try:
                get(term)
            except Loop:
                continue
        return values
