"""Conflicts among the items of the MiniZinc model.

MiniZinc uses one constraint to simplify another, and turns some into domains. So no part of the FlatZinc stands for
an item, and each set of items is tested by flattening a copy of the model that has no others.
"""

from collections.abc import Collection, Iterator
from contextlib import suppress

from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.explaining.findings import Conflict
from kangaroo_fzn.explaining.indexes import Indexes, condition_for, needed_indexes
from kangaroo_fzn.explaining.items import Item
from kangaroo_fzn.explaining.shrinking import Shrinker
from kangaroo_fzn.explaining.source import Source
from kangaroo_fzn.explaining.tracing import KEEP_DOMAINS, Tracing, parsed
from kangaroo_fzn.explaining.verdicts import EFFORTS, Verdict, decide
from kangaroo_fzn.portfolio.strategy import Effort


class ConflictSearch:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._definitions = {item.declares: item for item in source.items if item.definition}
        self._tables = {item.declares: item for item in source.items if item.is_table}  # Unused, they only cost time.
        goals = [item for item in source.items if item.keyword == "solve"]
        constraints = [item for item in source.items if item.keyword == "constraint"]
        self._rules = [*goals, *self._definitions.values(), *constraints]  # The earlier are seldom to blame.
        self._shrinker = Shrinker(self._rules, self._test)
        self._indexes: dict[Item, Indexes] = {}

    def conflicts(self) -> Iterator[Conflict]:
        """Ever smaller ones. There are none unless a copy of the model can be refuted."""
        shrinker = self._shrinker
        if not self._refute():
            return
        yield self._conflict()
        for effort in EFFORTS:
            size = len(shrinker.members)
            for _ in shrinker.steps([effort]):
                yield self._conflict()
            if effort == EFFORTS[0] or len(shrinker.members) < size:
                with suppress(KangarooError):  # The items alone are an answer.
                    self._narrow()
                yield self._conflict()

    def _refute(self) -> bool:
        """Start from the constraints alone if they suffice, since definitions may be slow to flatten."""
        constraints = [item for item in self._rules if item.keyword == "constraint"]
        for effort in EFFORTS:
            if (verdict := self._test(constraints, effort)) is Verdict.REFUTED:
                self._shrinker.members = constraints
            elif verdict is Verdict.SOLVED or effort != EFFORTS[0]:
                whole = self._source.minizinc.flatten(self._source.laid_out({}).texts)
                verdict = decide(parsed(whole.flatzinc), effort)
            if verdict is not Verdict.OPEN:
                return verdict is Verdict.REFUTED
        return False

    def _conflict(self) -> Conflict:
        kept = set(self._shrinker.members)
        rules = [self._source.rule(item, self._indexes.get(item)) for item in self._source.items if item in kept]
        return Conflict(rules, self._shrinker.is_minimal)

    def _test(self, kept: list[Item], effort: Effort, indexes: dict[Item, Indexes] | None = None) -> Verdict:
        edits = self._keeping(kept)
        edits |= {item: item.only_where(condition_for(some)) for item, some in (indexes or {}).items()}
        try:
            flatzinc = self._source.minizinc.flatten(self._source.laid_out(edits).texts).flatzinc
            verdict = decide(parsed(flatzinc), effort)
        except KangarooError:
            return Verdict.OPEN
        if verdict is Verdict.REFUTED:  # The indexes of a larger set say nothing of this one.
            self._indexes = indexes or {}
        return verdict

    def _narrow(self) -> None:
        """Guess from the FlatZinc which indexes matter, and keep the guess if the model is refuted with only those."""
        kept = self._shrinker.members
        if any(item.loop_names for item in kept):
            indexes = needed_indexes(Tracing(self._source, self._keeping(kept), KEEP_DOMAINS), kept)
            if indexes:
                self._test(kept, EFFORTS[1], indexes)

    def _keeping(self, kept: Collection[Item]) -> dict[Item, str]:
        """A definition that is not kept, but mentioned, stays without the range that would make it a constraint."""
        outputs = (item for item in self._source.items if item.keyword == "output")
        dropped = {*self._rules, *self._tables.values(), *outputs} - set(kept)
        edits = {item: "solve satisfy" if item.keyword == "solve" else "" for item in dropped}
        readers = [item for item in self._source.items if item not in dropped]
        for reader in readers:
            for name in reader.mentions:
                if (definition := self._definitions.get(name) or self._tables.get(name)) and edits.get(
                    definition
                ) == "":
                    edits[definition] = definition.without_range()
                    readers.append(definition)
        return edits
