"""Builds a model from FlatZinc items, whichever format they came in, and checks their types."""

import re
from collections.abc import Sequence
from operator import getitem
from typing import Any, Literal, NamedTuple

from kangaroo_fzn.compiler.arguments import ShapeRule, Type
from kangaroo_fzn.compiler.signatures import SIGNATURES, shape_rule
from kangaroo_fzn.flatzinc.annotations import argument_of, constraint_name, output_dimensions, read_search
from kangaroo_fzn.flatzinc.expressions import Expression, Flaw, excerpt, literal
from kangaroo_fzn.flatzinc.goals import read_goals
from kangaroo_fzn.flatzinc.inclusions import INCLUSION_MARK
from kangaroo_fzn.flatzinc.symbols import Symbols, Table, conform
from kangaroo_fzn.model import Constraint, FloatSet, IntSet, Model, Output, Variable, VariableType

Goal = Literal["satisfy", "minimize", "maximize"]

_UNBOUNDED: dict[str, VariableType] = {"bool": "bool", "int": "int", "float": "float", "set of int": "set"}
_INT_RANGE = re.compile(r"var (-?[0-9]{1,18})\.\.(-?[0-9]{1,18})")
_MOST_TYPES_KEPT = 10_000  # a model may give each of its variables a range of its own
SYMMETRY_MARK = "kangaroo_symmetry_breaking_dropped"  # left by our library; it constrains nothing
ASSUME = "kangaroo_assume"
_RECOMPILE = "if it was compiled for another solver, recompile with: minizinc -c --solver kangaroo model.mzn"


# What a type such as `var 1..5` means: its base, whether it is `var`, its domain, and the table of its values.
_Declared = tuple[VariableType, bool, IntSet | FloatSet | None, Table]


class _Predicate(NamedTuple):
    name: str  # one string for all of its constraints
    tables: tuple[Table, ...]
    rule: ShapeRule | None


class ModelBuilder:
    def __init__(self, source: str) -> None:
        self.model = Model(source=source)
        self.symbols = Symbols()
        self.line = 0  # of the current item
        self._integers = self.symbols.table(Type("int", var=True))
        self._types: dict[str, _Declared] = {}
        self._predicates: dict[str, _Predicate] = {}

    def declare(self, type: str, name: str, annotations: Sequence[Expression], value: str) -> None:
        """Add a variable or a parameter; `value` is empty if it has none."""
        base, var, domain, table = self.declared(type)
        operand = table[value] if value else None
        if var:
            variable = self.model.add_variable(name, base, domain, "var_is_introduced" in annotations)
            if value:
                self.equate(variable, operand)
            operand = variable
        elif operand is None:
            raise Flaw(f"the parameter {excerpt(name)} has no value")
        self.symbols.define(name, operand)
        table[name] = operand
        if "output_var" in annotations:
            self.model.outputs.append(Output(name, operand))

    def equate(self, variable: Variable, value: Any) -> None:
        self._post(f"{variable.type}_eq", variable, value, defines=variable)

    def declare_array(self, length: int, type: str, name: str, annotations: Sequence[Expression], value: str) -> None:
        base, var, _, _ = self.declared(type)
        table = self.symbols.table(Type(base, var, True))
        if not value:
            raise Flaw(f"the array {excerpt(name)} has no value")
        self.define_array(length, type, name, annotations, table[value])
        table[name] = self.symbols.names[name]

    def define_array(
        self, length: int, type: str, name: str, annotations: Sequence[Expression], elements: list[Any]
    ) -> None:
        base, _, domain, _ = self.declared(type)
        if len(elements) != length:
            raise Flaw(f"the array {excerpt(name)} is declared with {length} elements but has {len(elements)}")
        self.symbols.define(name, elements)
        if domain is not None:
            for element in elements:
                self._confine(element, domain, is_set=base == "set")
        if annotations and (dimensions := output_dimensions(annotations, length)):
            self.model.outputs.append(Output(name, elements, dimensions))

    def constrain(self, predicate: str, texts: list[str], annotations: Sequence[Expression], defines: str) -> None:
        if predicate == SYMMETRY_MARK:
            self.model.lacks_symmetry_breaking = True
            return
        if predicate.startswith(INCLUSION_MARK):
            return
        if predicate == ASSUME:
            return self._assume(texts)
        predicate, tables, rule = self.predicate(predicate, len(texts))
        try:
            arguments = tuple(map(getitem, tables, texts))
        except Flaw as flaw:
            raise Flaw(f"{predicate}: {flaw}") from None
        if rule and (fault := rule(arguments)):
            raise Flaw(f"{predicate}: {fault}")
        name = None
        if annotations:
            name = constraint_name(annotations)
            defines = defines or argument_of("defines_var", annotations) or ""
        defined = self.symbols.names.get(defines)
        hint = defined if type(defined) is Variable else None
        self.model.add_constraint(Constraint(predicate, arguments, hint, name, self.line))

    def solve(self, goal: Goal, annotations: Sequence[Expression], objective: str) -> None:
        self.model.goal = goal
        if goal != "satisfy":
            value = self.symbols.evaluate(objective)
            if all(conform(value, Type(base, var=True)) is None for base in ("int", "float", "bool")):
                raise Flaw(f"the objective {excerpt(objective)} is not a number")
            self.model.objective = value
        for annotation in annotations:
            read_search(annotation, self.symbols, self.model)
        read_goals(annotations, self.symbols, self.model)

    def declared(self, type: str) -> _Declared:
        return self._types.get(type) or self._read_type(type)

    def predicate(self, name: str, arguments: int) -> _Predicate:
        found = self._predicates.get(name) or self._read_predicate(name)
        if arguments == len(found.tables):
            return found
        if name == "bool_xor" and arguments == 2:
            return self.predicate("bool_not", arguments)
        raise Flaw(f"{name} takes {len(found.tables)} arguments, not {arguments}")

    def _post(self, predicate: str, *arguments: Any, defines: Variable | None = None) -> None:
        self.model.add_constraint(Constraint(predicate, arguments, defines, None, self.line))

    def _assume(self, texts: list[str]) -> None:
        """Each condition is a constraint of its own, so that a core can do without it."""
        if len(texts) != 1:
            raise Flaw(f"{ASSUME} takes 1 argument, not {len(texts)}")
        for condition in self.symbols.table(Type("bool", var=True, array=True))[texts[0]]:
            self.model.assumptions.append(len(self.model.constraints))
            self.model.add_constraint(Constraint("bool_eq", (condition, True), None, "assume", self.line))

    def _confine(self, element: Any, domain: IntSet | FloatSet, is_set: bool) -> None:
        """The domain in an array's type binds its elements."""
        if isinstance(element, Variable) and element.domain == domain:
            return
        if isinstance(domain, IntSet):
            self._post("set_subset" if is_set else "set_in", element, domain)
        else:
            twin = self.model.add_variable(f"element of line {self.line}", "float", domain, introduced=True)
            self._post("float_eq", twin, element, defines=twin)

    def _read_type(self, text: str) -> _Declared:
        declared: _Declared
        if ends := _INT_RANGE.fullmatch(text):
            declared = "int", True, IntSet.span(int(ends[1]), int(ends[2])), self._integers
        else:
            var = text.startswith("var ")
            base, domain = _base_and_domain(text.removeprefix("var "))
            declared = base, var, domain, self.symbols.table(Type(base, var))
        if not ends or len(self._types) < _MOST_TYPES_KEPT:
            self._types[text] = declared
        return declared

    def _read_predicate(self, name: str) -> _Predicate:
        if name not in SIGNATURES:
            raise Flaw(f"unknown constraint {excerpt(name)}; {_RECOMPILE}")
        self._predicates[name] = _Predicate(name, tuple(map(self.symbols.table, SIGNATURES[name])), shape_rule(name))
        return self._predicates[name]


def _base_and_domain(text: str) -> tuple[VariableType, IntSet | FloatSet | None]:
    if text in _UNBOUNDED:
        return _UNBOUNDED[text], None
    is_set = text.startswith("set of ")
    values = text.removeprefix("set of ")
    domain = literal(values) if values.startswith("{") or ".." in values else None
    if isinstance(domain, IntSet):
        return "set" if is_set else "int", domain
    if isinstance(domain, FloatSet) and not is_set:
        return "float", domain
    raise Flaw(f"{excerpt(text)} is not a type that a FlatZinc variable or parameter can have")
