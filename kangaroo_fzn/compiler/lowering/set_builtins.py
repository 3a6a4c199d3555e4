"""Rewrites each set builtin over the Booleans that say which members a set has."""

import operator
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from kangaroo_fzn.compiler.lowering.set_universes import constant_hull
from kangaroo_fzn.model import Constraint, IntSet, Model, Variable

Bit = Variable | bool
Set = Variable | IntSet
Members = dict[Variable, dict[int, Variable]]  # for each set variable, the Boolean of each possible member

_GATES: dict[str, Callable[[bool, bool], bool]] = {
    "bool_and": operator.and_,
    "bool_or": operator.or_,
    "bool_xor": operator.ne,
    "bool_eq_reif": operator.eq,
    "bool_le_reif": operator.le,
    "bool_lt_reif": operator.lt,
}
_MOST_MEMBERS = 1_000_000  # of all the constant sets that an element chooses from, if they are to be listed
_SPARSE = 8  # a universe that fills less of its span than one part in this many is not laid out as an array


class SetRewriter:
    def __init__(self, model: Model, members: Members) -> None:
        self._model = model
        self._members = members
        self._origin = Constraint("", ())  # the constraint being rewritten
        self._tables: dict[int, tuple[list[Set], dict[int, list[bool]] | None]] = {}  # by the identity of the array

    def rewrite(self, constraint: Constraint) -> None:
        self._origin = constraint
        predicate, arguments = constraint.predicate, constraint.arguments
        if predicate.endswith("_reif"):
            self._relation(predicate.removesuffix("_reif"), *arguments)
        elif predicate.endswith("_element"):
            self._element(*arguments)
        elif predicate == "set_card":
            self._cardinality(*arguments)
        elif len(arguments) == 3:
            self._operation(predicate, *arguments)
        else:
            self._relation(predicate, arguments[0], arguments[1], True)

    def _relation(self, predicate: str, a: Any, b: Set, truth: Bit) -> None:
        match predicate:
            case "set_in":
                self._membership(a, b, truth)
            case "set_eq":
                self._everywhere("bool_eq_reif", a, b, truth)
            case "set_subset":
                self._everywhere("bool_le_reif", a, b, truth)
            case "set_superset":
                self._everywhere("bool_le_reif", b, a, truth)
            case "set_ne":
                differences = [self._gate("bool_xor", *bits) for bits in self._aligned(a, b)]
                self._post("array_bool_or", differences, truth)
            case _:
                self._post("bool_eq", self._precedes(a, b, or_equal=predicate == "set_le"), truth)

    def _operation(self, predicate: str, a: Set, b: Set, result: Set) -> None:
        within = constant_hull(predicate, a, b)
        if (
            predicate == "set_intersect"
            and within is not None
            and self._shares_bits(b if within is a else a, within, result)
        ):
            return
        if predicate == "set_diff":
            gate, a, b = "bool_lt_reif", b, a
        else:
            gate = {"set_union": "bool_or", "set_intersect": "bool_and", "set_symdiff": "bool_xor"}[predicate]
        for bits in self._aligned(a, b, result, within=within):
            self._post_gate(gate, *bits)

    def _shares_bits(self, whole: Set, within: IntSet, part: Set) -> bool:
        """Says whether the part has just the Booleans that the whole has within a constant set."""
        if isinstance(whole, IntSet) or isinstance(part, IntSet):
            return False
        bits = self._members[whole]
        values = within if within.size < len(bits) else [value for value in bits if value in within]
        return self._members[part] == {value: bits[value] for value in values if value in bits}

    def _everywhere(self, gate: str, a: Set, b: Set, truth: Bit) -> None:
        rows = self._aligned(a, b, within=a if gate == "bool_le_reif" and isinstance(a, IntSet) else None)
        if truth is True:
            for x, y in rows:
                self._post_gate(gate, x, y, True)
        else:
            self._post("array_bool_and", [self._gate(gate, *bits) for bits in rows], truth)

    def _precedes(self, a: Set, b: Set, or_equal: bool) -> Bit:
        """Sorted lists of members are compared at the least value in only one set; work down to it from the top."""
        precedes: Bit = or_equal
        a_has_ended: Bit = True
        b_goes_on: Bit = False
        for x, y in reversed(self._aligned(a, b)):
            conditions, outcomes = [self._gate("bool_eq_reif", x, y), x, True], [precedes, b_goes_on, a_has_ended]
            precedes = self._define("kangaroo_if_then_else_bool", conditions, outcomes)
            a_has_ended = self._gate("bool_lt_reif", x, a_has_ended)
            b_goes_on = self._gate("bool_or", y, b_goes_on)
        return precedes

    def _cardinality(self, members: Set, size: Variable | int) -> None:
        if isinstance(members, IntSet):
            self._post("int_eq", members.size, size)
        else:
            bits = list(self._members[members].values())
            self._post("bool_lin_eq", [1] * len(bits), bits, size)

    def _element(self, index: Variable | int, cells: list[Set], result: Set) -> None:
        self._post("set_in", index, IntSet.span(1, len(cells)))
        if isinstance(result, Variable) and (columns := self._columns(cells)) is not None:
            return self._look_up(index, columns, result)
        for *column, bit in self._aligned(*cells, result):
            if any(cell is not bit for cell in column):
                constant = all(isinstance(cell, bool) for cell in column)
                self._post("array_bool_element" if constant else "array_var_bool_element", index, column, bit)

    def _columns(self, cells: list[Set]) -> dict[int, list[bool]] | None:
        """Returns which of some small constant sets have each value. Many elements may read the same array."""
        if id(cells) not in self._tables:
            sets = [cell for cell in cells if isinstance(cell, IntSet)]
            is_table = len(sets) == len(cells) and sum(each.size for each in sets) <= _MOST_MEMBERS
            columns = defaultdict[int, list[bool]](lambda: [False] * len(cells))
            for place, members in enumerate(sets) if is_table else ():
                for member in members:
                    columns[member][place] = True
            self._tables[id(cells)] = cells, dict(columns) if is_table else None
        return self._tables[id(cells)][1]

    def _look_up(self, index: Variable | int, columns: dict[int, list[bool]], result: Variable) -> None:
        for value in sorted(columns.keys() | self._members[result].keys()):
            if value in columns:
                self._post("array_bool_element", index, columns[value], self._bit(result, value))
            else:
                self._post("bool_eq", False, self._bit(result, value))

    def _membership(self, value: Variable | int, members: Any, truth: Bit) -> None:
        if not isinstance(value, Variable):
            self._post("bool_eq", self._bit(members, value), truth)
            return
        domain = value.domain if isinstance(value.domain, IntSet) else None
        bits = {member: bit for member, bit in self._members[members].items() if domain is None or member in domain}
        if not bits or max(bits) - min(bits) > _SPARSE * len(bits):
            hits = [self._gate("bool_and", self._define("int_eq_reif", value, member), bits[member]) for member in bits]
            self._post("array_bool_or", hits, truth)
            return
        lower, upper = min(bits), max(bits)
        # Where the answer may be no, a value outside the universe is moved to a false cell at either end.
        if truth is not True and (not domain or domain.lower < lower or domain.upper > upper):
            lower, upper = lower - 1, upper + 1
            value = self._clamped(value, lower, upper)
        cells = [bits.get(member, False) for member in range(lower, upper + 1)]
        self._post("array_var_bool_element", self._shifted(value, 1 - lower, len(cells)), cells, truth)

    def _clamped(self, value: Variable, lower: int, upper: int) -> Variable:
        raised, clamped = self._integer(None), self._integer(IntSet.span(lower, upper))
        self._post("int_max", value, lower, raised)
        self._post("int_min", raised, upper, clamped)
        return clamped

    def _shifted(self, value: Variable, shift: int, cells: int) -> Variable:
        if shift == 0:
            return value
        index = self._integer(IntSet.span(1, cells))
        self._post("int_plus", value, shift, index)
        return index

    def _aligned(self, *sets: Set, within: IntSet | None = None) -> list[tuple[Bit, ...]]:
        """Returns the sets' Booleans for each value, in order. One value stands for a stretch in which none can change.

        Outside `within`, the Booleans of the first two sets do not matter, and may be left out.
        """
        values: set[int] = set()
        for place, each in enumerate(sets):
            if isinstance(each, IntSet):
                values.update(_edges(each))
            elif within is not None and place < 2 and within.size < len(self._members[each]):
                values.update(within)
            else:
                values.update(self._members[each])
        if any(isinstance(each, IntSet) and each for each in sets):
            values.update([value + 1 for value in values])
        rows = (tuple(self._bit(each, value) for each in sets) for value in sorted(values))
        return [row for row in rows if any(bit is not False for bit in row)]

    def _bit(self, members: Set, value: int) -> Bit:
        return value in members if isinstance(members, IntSet) else self._members[members].get(value, False)

    def _gate(self, gate: str, a: Bit, b: Bit) -> Bit:
        folded = _folded(gate, a, b)
        return self._define(gate, a, b) if folded is None else folded

    def _post_gate(self, gate: str, a: Bit, b: Bit, result: Bit) -> None:
        folded = _folded(gate, a, b)
        if folded is not None:
            if folded is not result:
                self._post("bool_eq", folded, result)
        elif result is True and gate.endswith("_reif"):
            self._post(gate.removesuffix("_reif"), a, b, is_function=False)
        else:
            self._post(gate, a, b, result)

    def _define(self, predicate: str, *arguments: Any) -> Variable:
        result = self._model.add_variable(f"part of {self._origin.predicate}", "bool", introduced=True)
        self._post(predicate, *arguments, result)
        return result

    def _integer(self, domain: IntSet | None) -> Variable:
        return self._model.add_variable(f"part of {self._origin.predicate}", "int", domain, introduced=True)

    def _post(self, predicate: str, *arguments: Any, is_function: bool = True) -> None:
        defines = arguments[-1] if is_function and isinstance(arguments[-1], Variable) else None
        self._model.add_constraint(Constraint(predicate, arguments, defines, self._origin.name, self._origin.line))


def _edges(members: IntSet) -> Iterable[int]:
    return (edge for span in members.ranges for edge in span)


def _folded(gate: str, a: Bit, b: Bit) -> Bit | None:
    """Returns the gate's output, if constants among its inputs make it a constant or the other input."""
    if isinstance(a, Variable) and isinstance(b, Variable):
        return None
    low, high = (_GATES[gate](*(x if isinstance(x, bool) else value for x in (a, b))) for value in (False, True))
    if low == high:
        return low
    return (a if isinstance(a, Variable) else b) if high else None
