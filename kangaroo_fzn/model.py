"""A constraint model in FlatZinc's vocabulary, which can be built with or without FlatZinc."""

from bisect import bisect_right
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Protocol

Ranges = tuple[tuple[int, int], ...]


@dataclass(slots=True, unsafe_hash=True)  # never changed, but freezing would make it slow to create
class IntSet:
    """A set of integers: `lower..upper`, or if it has gaps, the sorted closed ranges in `parts`."""

    lower: int = 1
    upper: int = 0
    parts: Ranges = ()

    @staticmethod
    def span(lower: int, upper: int) -> "IntSet":
        return IntSet(lower, upper) if lower <= upper else IntSet()

    @staticmethod
    def of(values: Iterable[int]) -> "IntSet":
        members = set(values)
        lowers = sorted([value for value in members if value - 1 not in members])
        uppers = sorted([value for value in members if value + 1 not in members])
        return IntSet._of_disjoint(list(zip(lowers, uppers, strict=True)))

    @staticmethod
    def union(ranges: Iterable[tuple[int, int]]) -> "IntSet":
        merged: list[tuple[int, int]] = []
        for lower, upper in sorted(ranges):
            if lower > upper:
                continue
            if merged and lower <= merged[-1][1] + 1:
                merged[-1] = (merged[-1][0], max(upper, merged[-1][1]))
            else:
                merged.append((lower, upper))
        return IntSet._of_disjoint(merged)

    @staticmethod
    def _of_disjoint(ranges: list[tuple[int, int]]) -> "IntSet":
        return IntSet(ranges[0][0], ranges[-1][1], tuple(ranges) if len(ranges) > 1 else ()) if ranges else IntSet()

    @property
    def ranges(self) -> Ranges:
        return self.parts or (((self.lower, self.upper),) if self else ())

    @property
    def has_gaps(self) -> bool:
        return bool(self.parts)

    @property
    def size(self) -> int:
        return sum(upper - lower + 1 for lower, upper in self.ranges)

    def __bool__(self) -> bool:
        return self.lower <= self.upper

    def __iter__(self) -> Iterator[int]:
        for lower, upper in self.ranges:
            yield from range(lower, upper + 1)

    def __contains__(self, value: int) -> bool:
        if not self.lower <= value <= self.upper:
            return False
        return not self.parts or value <= self.parts[bisect_right(self.parts, (value, self.upper)) - 1][1]

    def __and__(self, other: "IntSet") -> "IntSet":
        if not (self.parts or other.parts):
            return IntSet.span(max(self.lower, other.lower), min(self.upper, other.upper))
        common, left, right, mine, theirs = [], self.ranges, other.ranges, 0, 0
        while mine < len(left) and theirs < len(right):
            (a, b), (c, d) = left[mine], right[theirs]
            if max(a, c) <= min(b, d):
                common.append((max(a, c), min(b, d)))
            mine, theirs = mine + (b <= d), theirs + (d <= b)
        return IntSet._of_disjoint(common)

    def __sub__(self, other: "IntSet") -> "IntSet":
        if not self or not other:
            return self
        starts = [self.lower, *(upper + 1 for _, upper in other.ranges)]
        ends = [*(lower - 1 for lower, _ in other.ranges), self.upper]
        return self & IntSet.union(zip(starts, ends, strict=True))


@dataclass(frozen=True, slots=True)
class FloatSet:
    """A set of floats, as sorted closed ranges. Its ends may be infinite."""

    ranges: tuple[tuple[float, float], ...] = ()


VariableType = Literal["bool", "int", "float", "set"]


class Names(Protocol):
    """Those of many variables, by index. A large model cannot afford a string for each."""

    def __getitem__(self, index: int, /) -> str: ...


@dataclass(slots=True, eq=False)
class Variable:
    """`domain` is None for Booleans and unbounded numbers; for a set it holds the possible members."""

    index: int
    label: str | Names
    type: VariableType
    domain: IntSet | FloatSet | None = None
    introduced: bool = False

    @property
    def name(self) -> str:
        return self.label if isinstance(self.label, str) else self.label[self.index]


Value = bool | int | float | IntSet
Operand = Variable | Value


class Constraint(NamedTuple):
    """A call of a FlatZinc builtin or a native global. Array arguments are lists."""

    predicate: str
    arguments: tuple[Any, ...]
    defines: Variable | None = None  # only a hint
    name: str | None = None  # the modeller's name for it, or its place in the MiniZinc source
    line: int = 0


class Output(NamedTuple):
    """A name to print: one operand, or a list of them with its index ranges."""

    name: str
    value: Operand | list[Operand]
    dimensions: tuple[tuple[int, int], ...] = ()


class Branching(NamedTuple):
    """One search annotation, with MiniZinc's names for the two choices."""

    variables: list[Variable]
    variable_choice: str
    value_choice: str


class Goal(NamedTuple):
    value: Operand
    sense: int  # 1 to minimise it, -1 to maximise it


@dataclass
class Model:
    """An assignment to a model is a sequence of values, one for each variable, in order."""

    variables: list[Variable] = field(default_factory=list)
    constraints: Sequence[Constraint] = field(default_factory=list)  # a list, or `PackedConstraints`
    goal: Literal["satisfy", "minimize", "maximize"] = "satisfy"
    objective: Operand | None = None
    later_goals: list[Goal] = field(default_factory=list)  # each breaks the ties that are left by those before it
    outputs: list[Output] = field(default_factory=list)
    branchings: list[Branching] = field(default_factory=list)
    warm_start: list[tuple[Variable, Value]] = field(default_factory=list)
    relaxable: list[Variable] = field(default_factory=list)  # from relax_and_reconstruct
    assumptions: list[int] = field(default_factory=list)  # the numbers of the constraints that come from `assume`
    source: str = "model"  # the file's name, for messages
    lacks_symmetry_breaking: bool = False  # some was dropped in flattening
    unknown_annotations: list[str] = field(default_factory=list)  # of the solve item

    @property
    def goals(self) -> list[Goal]:
        """Returns the objective, then the later goals."""
        if self.goal == "satisfy" or self.objective is None:
            return []
        return [Goal(self.objective, 1 if self.goal == "minimize" else -1), *self.later_goals]

    def set_goals(self, goals: list[Goal]) -> None:
        (self.objective, sense), *self.later_goals = goals
        self.goal = "minimize" if sense > 0 else "maximize"

    def add_variable(
        self, name: str, type: VariableType, domain: IntSet | FloatSet | None = None, introduced: bool = False
    ) -> Variable:
        variable = Variable(len(self.variables), name, type, domain, introduced)
        self.variables.append(variable)
        return variable

    def add_constraint(self, constraint: Constraint) -> None:
        if not isinstance(self.constraints, list):
            self.constraints = list(self.constraints)
        self.constraints.append(constraint)

    def post(self, predicate: str, *arguments: Any) -> None:
        self.add_constraint(Constraint(predicate, arguments))

    def calls_of(self, predicates: Container[str]) -> Iterator[Constraint]:
        """Yields the calls of these predicates, in order. Packed constraints find them without unpacking the others."""
        if find := getattr(self.constraints, "calls_of", None):
            return iter(find(predicates))
        return (constraint for constraint in self.constraints if constraint.predicate in predicates)
