"""Reads the linear part of a model from its network, before any rewrite that could drop a solution.

A relation that no rule can write is left out, and its variables are frozen. So are the results of functions whose
operands are all frozen, which spares the program the literals of a tour or a schedule.
"""

from collections.abc import Callable
from functools import partial
from itertools import groupby
from math import floor
from operator import attrgetter

import numpy as np

from kangaroo_fzn.compiler.lowering.to_network import lower
from kangaroo_fzn.compiler.network import FALSE, TRUE, Network, Relation
from kangaroo_fzn.compiler.rewrites.registry import NORMALISATIONS, Rewriting
from kangaroo_fzn.model import Model
from kangaroo_fzn.quantities import comparisons
from kangaroo_fzn.quantities.bends import BENDS, LEAST_RANGE, Bend, Bends
from kangaroo_fzn.quantities.choices import Choices
from kangaroo_fzn.quantities.draft import HUGE, Draft, TooLarge
from kangaroo_fzn.quantities.extrema import SIGNS, Extremum, extremum_of
from kangaroo_fzn.quantities.functions import MOST_COUNTED_VALUES, Functions
from kangaroo_fzn.quantities.piecewise import Piecewise
from kangaroo_fzn.quantities.polarity import Polarity
from kangaroo_fzn.quantities.program import Program, finish
from kangaroo_fzn.quantities.propagation import narrowed, new_propagator
from kangaroo_fzn.quantities.rows import TOLERANCE, Array
from kangaroo_fzn.quantities.tours.arcs import find_tours

COMPARISONS = {
    "linear": comparisons.linear,
    "float_linear": comparisons.float_linear,
    "in": comparisons.member,
    "float_in": comparisons.float_member,
    "clause": comparisons.clause,
    "and": comparisons.conjunction,
    "xor": comparisons.parity,
}
FUNCTIONS = {  # Those that give literals to an integer come before those that can use them.
    "all_different": Functions.all_different,
    "all_different_except": Functions.all_different,
    "table": Functions.table,
    "lookup": Functions.lookup,
    "arg_max": Functions.first_true,
    "element": Functions.element,
    "count": Functions.count,
    "among": Functions.among,
    "nvalue": Functions.distinct_values,
    "times": Functions.product,
    "float_times": Functions.product,
    "float_div": Functions.float_division,
    "div": Functions.division,
    "mod": Functions.division,
    **dict.fromkeys(("float_floor", "float_ceil", "float_round"), Functions.rounding),
}
TESTS = ("linear", "float_linear")
BESIDE_TOURS = {*COMPARISONS, *SIGNS, "int2float", "times", "float_times", "array"}  # They need no literals of a tour.


def lossless_network(model: Model) -> Network | None:
    """The model has no sets.

    Returns None if it plainly has no solution, for then its domains may not fit its relations.
    """
    network = lower(model)
    Rewriting(network, set, presolves=False).run(NORMALISATIONS, may_drop_solutions=False)
    is_refuted = any(relation.result == FALSE and not relation.operands for _, relation in network.placed("and"))
    return None if is_refuted else network


def read_program(model: Model, most_entries: int) -> Program | None:
    """Returns None if it would be too large, or of no use."""
    if (network := lossless_network(model)) is None:
        return None
    reader = Reader(Draft(network, most_entries))
    try:
        return reader.read()
    except TooLarge:
        return None
    finally:
        reader.close()


def _cap_operands(draft: Draft, operands: list[int]) -> None:
    """Gives some floats the upper bounds that the rows imply, and a little room."""
    if operands := [x for x in operands if x not in draft.integer_behind]:
        rows, guards, _ = draft.written()
        tight = narrowed(new_propagator(rows.only(guards == TRUE), np.zeros(len(draft.lower), bool)), draft.box())
        if tight is None:
            return
        for x in operands:
            least = draft.lower[x] + LEAST_RANGE * (draft.upper[x] - draft.lower[x])
            draft.upper[x] = min(draft.upper[x], max(tight.upper[x], least))


class Reader:
    def __init__(self, draft: Draft) -> None:
        self._draft, self._network, self._choices = draft, draft.network, Choices(draft)
        self._bends = Bends(draft)
        self._pending: list[Extremum | Piecewise | Bend] = []  # Their rows depend on what gains from their results.
        self._in_model = set(self._network.of_model)
        functions = Functions(draft, self._choices)
        self._rules: dict[str, Callable[[Relation], bool]] = {
            "int2float": self._conversion,
            **{operator: partial(rule, functions) for operator, rule in FUNCTIONS.items()},
            **{operator: partial(rule, draft, self._choices) for operator, rule in COMPARISONS.items()},
            **dict.fromkeys(SIGNS, self._extremum),
            "float_piecewise": self._piecewise,
        }
        self._rules |= {operator: partial(self._bend_or, self._rules.get(operator)) for operator in BENDS}

    def read(self) -> Program | None:
        turns = {operator: turn for turn, operator in enumerate(self._rules)}
        tours, relations = find_tours(self._network, BESIDE_TOURS) or (None, self._network.relations)
        in_turn = sorted(relations, key=lambda each: turns.get(each.operator, -1))
        for operator, alike in groupby(in_turn, attrgetter("operator")):
            self._read_alike(operator, list(alike))
        is_rest_linear = not (self._draft.frozen or self._draft.tangents or self._draft.has_bends)
        self._draft.frozen.update(tours.functions if tours else ())
        self._close_gaps()
        return finish(self._draft, self._complete(may_drop=not tours), tours if is_rest_linear else None)

    def close(self) -> None:
        """Frees the draft now. The rules refer back to this object, so it would wait for the garbage collector."""
        self._rules.clear()

    def _read_alike(self, operator: str, relations: list[Relation]) -> None:
        rule = self._rules.get(operator)
        if operator == "lookup":  # Their literals can be counted before they take time and memory.
            indexes = (each.operands[0] for each in relations if not self._is_settled(each))
            self._draft.expect(self._choices.entries_for(indexes))
        for relation in relations if operator != "array" else ():
            if not rule or self._is_settled(relation) or not rule(relation):
                self._freeze(relation.result, *self._inputs(relation))

    def _complete(self, may_drop: bool) -> Array:
        """Writes the rows that depend on polarity, and drops needless ones. Returns a mask of the loose columns."""
        draft = self._draft
        for each in self._pending:
            each.begin(draft)
        polarity = Polarity(draft)
        is_logic = np.array([may_drop and draft.is_binary(x) for x in range(len(draft.lower))])
        needless = polarity.needless_rows(is_logic)
        tests = [each.result for _, each in self._network.placed(*TESTS) if self._is_test(each)] if may_drop else []
        draft.drop(needless)
        draft.followers.update(polarity.echoes(tests))
        _cap_operands(draft, [each.operand for each in self._pending if not isinstance(each, Extremum)])
        loose = [each.result for each in self._pending if not each.complete(draft, polarity)]
        return polarity.with_dependents(loose + polarity.defined_by(needless))

    def _is_test(self, relation: Relation) -> bool:
        """Says whether it is a switch that tells how some amounts compare."""
        return not (self._draft.is_fixed(relation.result) or relation.result in self._draft.followers)

    def _inputs(self, relation: Relation) -> list[int]:
        return [cell for x in relation.operands for cell in self._network.arrays.get(x, (x,))]

    def _freeze(self, *variables: int) -> None:
        draft = self._draft
        for variable in variables:
            if not draft.is_fixed(variable):
                draft.frozen.update((variable, self._choices.root_of(draft.integer_behind.get(variable, variable))))

    def _is_frozen(self, variable: int) -> bool:
        return variable in self._draft.frozen or self._choices.root_of(variable) in self._draft.frozen

    def _is_settled(self, relation: Relation) -> bool:
        """Says whether a neighbourhood can change nothing in it. A plain row stays all the same, for the bound."""
        draft = self._draft
        if not draft.frozen or not relation.operands or not self._is_frozen(relation.operands[0]):
            return False
        if relation.operator.endswith("linear") and draft.is_fixed(relation.result):
            return False
        is_known = relation.result in self._in_model or draft.is_fixed(relation.result)
        operands = (cell for x in relation.operands for cell in self._network.arrays.get(x, (x,)))
        return is_known and all(self._is_frozen(x) or draft.is_fixed(x) for x in operands)

    def _conversion(self, relation: Relation) -> bool:
        draft, [whole], number = self._draft, relation.operands, relation.result
        if number in draft.integer_behind or draft.is_fixed(number):
            draft.equate(number, [(1, whole)])
            return True
        draft.integer_behind[number] = whole
        for sign, end in ((1, draft.upper[number]), (-1, -draft.lower[number])):
            if abs(end) < HUGE and max(sign * draft.lower[whole], sign * draft.upper[whole]) > end:
                draft.add([whole], [sign], high=floor(end + TOLERANCE * abs(end)))
        return True

    def _extremum(self, relation: Relation) -> bool:
        self._pending.append(extremum_of(relation))
        return True

    def _piecewise(self, relation: Relation) -> bool:
        self._pending.append(Piecewise(relation.result, relation.operands[0], *relation.data))
        return True

    def _bend_or(self, rule: Callable[[Relation], bool] | None, relation: Relation) -> bool:
        """The square of a small integer is better written by its cases."""
        whole = self._draft.integer_behind.get(relation.operands[0])
        has_cases = rule and whole is not None and self._choices.size_of(whole) <= MOST_COUNTED_VALUES
        if has_cases or not (bend := self._bends.of(relation)):
            return rule is not None and rule(relation)
        self._pending.append(bend)
        self._draft.has_bends = True
        return True

    def _close_gaps(self) -> None:
        """Keep each integer out of the gaps in its domain, unless it only takes the values of others."""
        draft, choices = self._draft, self._choices
        for variable, domain in enumerate(self._network.domains):
            if not domain.has_gaps or self._is_frozen(variable):
                continue
            if choices.is_choice(variable):
                choices.literals(variable)
            elif variable not in draft.followers and not comparisons.in_ranges(draft, variable, domain.ranges):
                self._freeze(variable)
