"""What an explanation holds. The fields of these classes are the JSON format that docs/explaining.md describes."""

import json
from dataclasses import asdict, dataclass, field

FORMAT, VERSION = "kangaroo-explanation", 1

Number = int | float
Index = int | str  # A member of an enum has its name.


@dataclass
class Rule:
    """A constraint or a definition of the model, perhaps only at some of its indexes."""

    name: str | None
    text: str
    file: str | None = None  # None if the line is one of the FlatZinc
    line: int | None = None
    indexes: dict[str, list[Index]] = field(default_factory=dict)


@dataclass
class Conflict:
    rules: list[Rule]
    minimal: bool


@dataclass
class Culprit:
    rule: Rule
    share: float


@dataclass
class Blame:
    violated: int
    culprits: list[Culprit]


@dataclass
class Amount:
    name: str
    value: Number


@dataclass
class Part:
    name: str
    value: Number
    contributors: list[Amount]  # the largest
    rest: Number  # of the value
    broken: list[Amount]  # soft rules, each with what it costs


@dataclass
class Cost:
    sense: str
    value: Number
    parts: list[Part]
    bound: Number | None = None
    gap: float | None = None


@dataclass
class Explanation:
    status: str = "unknown"
    conflict: Conflict | None = None
    core: list[str] | None = None
    blame: Blame | None = None
    least_violated: str | None = None
    goals: list[Cost] = field(default_factory=list)
    trouble: str | None = None
    notes: list[str] = field(default_factory=list)

    def as_json(self) -> str:
        return json.dumps({"format": FORMAT, "version": VERSION, **asdict(self)}, indent=2) + "\n"
