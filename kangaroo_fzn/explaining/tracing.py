"""Flattenings that know where each of their variables and constraints comes from.

With paths on, MiniZinc may merge variables that it should not. So they supply names and hints, and never a proof.
"""

from functools import cached_property

from kangaroo_fzn.explaining.items import Item
from kangaroo_fzn.explaining.source import Edits, Place, Source
from kangaroo_fzn.flatzinc.reader import MIN_BULK_BYTES, parse_in_bulk, parse_model
from kangaroo_fzn.model import Constraint, Model, Variable

KEEP_DOMAINS = "-g"  # MiniZinc then posts what it would have cut from a domain as a constraint.


class Tracing:
    def __init__(self, source: Source, edits: Edits, *flags: str) -> None:
        self._layout = source.laid_out(edits)
        flatzinc, paths = source.minizinc.flatten(self._layout.texts, *flags, with_paths=True)
        self.model = parsed(flatzinc)
        rows = (line.split("\t", 2) for line in paths.splitlines())
        self._paths = {row[0]: row[-1] for row in rows}  # by a variable's name, or by a constraint's number
        lines = (number for number, line in enumerate(flatzinc.split("\n"), 1) if line.startswith("constraint "))
        self._numbers = {line: str(number) for number, line in enumerate(lines)}

    def place_of(self, part: Variable | Constraint) -> Place | None:
        key = part.name if isinstance(part, Variable) else self._numbers.get(part.line, "")
        return self._layout.place_of(self._paths.get(key, ""))

    def items_with_constraints(self) -> set[Item]:
        first_steps = {path.partition(";")[0] for key, path in self._paths.items() if key.isdigit()}
        return {place.item for place in map(self._layout.place_of, first_steps) if place}


class Origins:
    """The places of the model that is being solved, which was flattened without paths."""

    def __init__(self, source: Source, model: Model) -> None:
        self._source, self._model = source, model
        self._tracing = tracing = Tracing(source, {})
        self._limits: dict[Item, list[Item]] = {}
        self._agreeing = 0  # how many of the first variables are the same in both
        for ours, theirs in zip(model.variables, tracing.model.variables, strict=False):
            if (ours.name, ours.type) != (theirs.name, theirs.type):
                break
            self._agreeing += 1

    def index_constraints(self) -> None:
        """Do now what the first look-up of a constraint would take long over."""
        _ = self._twins, self._traced

    def of_variable(self, variable: Variable) -> Place | None:
        return self._tracing.place_of(variable) if variable.index < self._agreeing else None

    def of_constraint(self, constraint: Constraint) -> Place | None:
        twin = self._twins.get(constraint.line)
        return self._tracing.place_of(twin) if twin else None

    def limits_on(self, place: Place) -> list[Place]:
        """Returns what may have cut the domain of a defined variable.

        MiniZinc leaves no other trace of such a constraint.
        """
        item = place.item
        if not item.definition:
            return [place]
        if item not in self._limits:
            readers = self._source.constraints_on(item)
            traceless = [reader for reader in readers if reader not in self._traced]
            is_ranged = item.without_range() != item.text
            self._limits[item] = traceless + [item] * is_ranged or readers or [item]
        return [
            Place(limit, tuple(pair for pair in place.bindings if pair[0] in limit.generators))
            for limit in self._limits[item]
        ]

    @cached_property
    def _traced(self) -> set[Item]:
        return self._tracing.items_with_constraints()

    @cached_property
    def _twins(self) -> dict[int, Constraint]:
        pairs = zip(self._model.constraints, self._tracing.model.constraints, strict=False)
        twins = {}
        for ours, theirs in pairs:
            if ours.predicate != theirs.predicate or ours.name != theirs.name:
                break
            twins[ours.line] = theirs
        return twins


def parsed(flatzinc: str) -> Model:
    in_bulk = parse_in_bulk(flatzinc.encode()) if len(flatzinc) >= MIN_BULK_BYTES else None
    return in_bulk or parse_model(flatzinc)
