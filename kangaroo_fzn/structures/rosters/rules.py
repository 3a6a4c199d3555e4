"""Sorts a roster's counters into the short rules of its rows, their totals, and the rest; and compiles the rows."""

from typing import NamedTuple

import numpy as np

from kangaroo_fzn.core.arrays import ranges, run_starts, starts_of
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.counters.counters import Counters
from kangaroo_fzn.counters.tally import literal_tables
from kangaroo_fzn.native.records import zeros
from kangaroo_fzn.structures.rosters.automata import Automata, RosterCell, RosterRow, Total
from kangaroo_fzn.structures.rosters.compiling import MAX_STATES, AutomatonDraft, Rule, compile_row

SPANS = (16, 8, 4, 2, 0)  # The longest rule in cells, cut for a row whose automaton would be too large.
LONGEST_SHARE = 0.6  # of its row, beyond which a rule is a total
PACKED_BITS, GUARD_BITS = 62, 2
WORK_IN_ALL, WORK_PER_CELL = 200_000_000, 20_000  # for compiling the automata
MOST_ARCS, ARCS_PER_LITERAL = 1 << 23, 200


class Word(NamedTuple):
    """A `regular` on some cells of a row, with its constants folded in."""

    variables: list[int]
    start: int
    transitions: list[np.ndarray]  # for each variable, by state and value; the last leads to 0 unless it accepts


class CompiledRows(NamedTuple):
    automata: Automata
    is_column: np.ndarray  # by source: whether it is a count of cells that the rows know only by its prices
    has_hidden_parts: bool  # counters with a price that are neither rules, totals nor columns


def compile_rows(counters: Counters, rows: np.ndarray, words: list[Word]) -> CompiledRows | None:
    """`rows` numbers each variable's row from 0; a stray one is a row by itself. Returns None if it is too large."""
    layout = _Layout(counters, rows)
    cuts = np.zeros(len(layout.lengths), int)
    while cuts.max() < len(SPANS):
        is_rule = layout.short_counters(np.array(SPANS)[cuts])
        draft = layout.new_draft(is_rule, words)
        fits = np.array([compile_row(draft, row) for row in range(len(cuts))])
        if fits.all():
            is_left = counters.is_priced & ~is_rule & (draft.packed_units[:] == 0)
            is_column, is_hidden = is_left & (counters.depth == 1), is_left & (counters.depth > 1)
            return CompiledRows(_trimmed(draft.automata), is_column, bool(is_hidden.any()))
        cuts += ~fits
    return None


def _trimmed(automata: Automata) -> Automata:
    automata.steps = automata.steps[: automata.step_count].copy()
    automata.arcs = automata.arcs[: automata.arc_count].copy()
    automata.nodes = automata.nodes[: automata.node_count].copy()
    return automata


def _same_until(counters: Counters) -> np.ndarray:
    codes = np.random.default_rng(0).random(counters.count)
    effects = np.bincount(counters.literal, codes[counters.target] * counters.amount, len(counters.cost))
    columns = effects, counters.cost, counters.violation > 0, counters.owner
    lasts = np.flatnonzero(np.append(np.any([column[1:] != column[:-1] for column in columns], axis=0), True))
    return np.repeat(lasts, np.diff(lasts, prepend=-1))


class _Layout:
    """The cells of all rows in one sequence, and the stretch of it on which each source depends."""

    def __init__(self, counters: Counters, rows: np.ndarray) -> None:
        self.counters, members = counters, np.flatnonzero(rows != NONE)
        self.variables = members[np.argsort(rows[members], kind="stable")]
        self.row_of, self.lengths = rows[self.variables], np.bincount(rows[members])
        last, first = np.full(counters.count, NONE), np.full(counters.count, 1 - len(members))
        last[self.variables], first[self.variables] = np.arange(len(members)), -np.arange(len(members))
        self.first, self.last = -counters.greatest_below(first), counters.greatest_below(last)
        self.is_in_row = (counters.depth > 0) & (self.row_of[self.first] == self.row_of[self.last])
        self.literals, self.additions = literal_tables(counters)
        self.same_until = _same_until(counters)

    def short_counters(self, spans: np.ndarray) -> np.ndarray:
        longest = np.minimum(spans, np.maximum(2, LONGEST_SHARE * self.lengths))[self.row_of[self.first]]
        return np.asarray(self.is_in_row & (self.last - self.first < longest))

    def new_draft(self, is_rule: np.ndarray, words: list[Word]) -> AutomatonDraft:
        counters, cells, rows = (
            self.counters,
            zeros(len(self.variables), RosterCell),
            zeros(len(self.lengths), RosterRow),
        )
        cells["variable"] = self.variables
        cells["first_literal"], cells["end_literal"] = (counters.first[self.variables + end] for end in (0, 1))
        rows["end"] = np.cumsum(self.lengths)
        rows["first"] = rows["end"] - self.lengths
        totals, rules = self._totals(is_rule, rows), self._rules(is_rule, words, cells)
        room = min(MOST_ARCS, ARCS_PER_LITERAL * int(counters.sizes[self.variables].sum()))
        automata = Automata(rows=rows, totals=totals, cells=cells, steps=room // 4, arcs=room, nodes=room // 2)
        draft = AutomatonDraft(
            automata=automata, literals=self.literals, additions=self.additions, rules=rules, arcs=room
        )
        draft.same_until, draft.width = self.same_until, (cells["end_rule"] - cells["first_rule"]).max()
        draft.transitions = np.concatenate([[0], *(table.ravel() for word in words for table in word.transitions)])
        draft.allocate(states=2 * (MAX_STATES + 1) * draft.width, layers=self.lengths.max() + 2)
        draft.allocate(**dict.fromkeys(("codes", "first_arcs", "merged"), (self.lengths.max() + 2) * MAX_STATES))
        draft.allocate(packed_units=counters.count, places=counters.count)
        draft.packed_units[totals["source"]], draft.places[:] = 1 << totals["shift"], NONE
        draft.allowance = WORK_PER_CELL + WORK_IN_ALL // len(cells)
        return draft

    def _totals(self, is_rule: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """As many as fit into one number, the tightest first."""
        counters, inputs = self.counters, self.counters.inputs
        is_total = self.is_in_row & ~is_rule & counters.is_priced
        is_total[inputs.counter[(counters.depth > 0)[inputs.source] & ~is_rule[inputs.source]]] = False
        sources, units = np.flatnonzero(is_total), counters.units
        looseness = np.add.reduceat(counters.violation == 0, counters.first[:-1]) / counters.sizes
        totals, used, counts = [], [0] * len(rows), np.zeros(len(rows), int)
        for source in sources[np.lexsort((looseness[sources], self.row_of[self.first[sources]]))].tolist():
            row, bits = self.row_of[self.first[source]], int(counters.sizes[source]).bit_length() + GUARD_BITS
            allowed = np.flatnonzero(counters.violation[counters.first[source] : counters.first[source + 1]] == 0)
            if used[row] + bits <= PACKED_BITS and len(allowed):
                totals.append((source, used[row], (1 << bits) - 1, units[source], allowed[0], allowed[-1]))
                rows["start"][row] += counters.start[source] << used[row]
                used[row], counts[row] = used[row] + bits, counts[row] + 1
                rows["guards"][row] += 1 << (used[row] - 1)
        rows["first_total"], rows["end_total"] = np.cumsum(counts) - counts, np.cumsum(counts)
        return np.array(totals, zeros(0, Total).dtype)

    def _rules(self, is_rule: np.ndarray, words: list[Word], cells: np.ndarray) -> np.ndarray:
        (counted, counted_at), (read, read_at) = self._counter_rules(is_rule), self._word_rules(words)
        rules, at = np.concatenate([counted, read]), np.concatenate([counted_at, read_at])
        order, starts = np.lexsort((self.counters.depth[rules["source"]], at)), starts_of(at, len(cells))
        cells["first_rule"], cells["end_rule"] = starts[:-1], starts[1:]
        places = np.argsort(order) - starts[at]
        rules["previous"] = np.where(rules["previous"] == NONE, NONE, np.roll(places, 1))
        return np.asarray(rules[order])

    def _counter_rules(self, is_rule: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Returns the rules with their cells, counter by counter."""
        counters, inputs, sources = self.counters, self.counters.inputs, np.flatnonzero(is_rule)
        spans = self.last[sources] - self.first[sources] + 1
        rules, ends, offsets = zeros(spans.sum(), Rule), np.cumsum(spans), np.zeros(counters.count, int)
        offsets[sources], is_input = ends - spans - self.first[sources], is_rule[inputs.counter]
        rules["source"] = np.repeat(sources, spans)
        rules["start"] = (counters.first[:-1] + counters.start)[rules["source"]]
        rules["previous"][run_starts(rules["source"])] = NONE
        places = (offsets[inputs.counter] + self.last[inputs.source])[is_input]
        for field, amounts in ("least", inputs.least), ("most", inputs.most):
            so_far = np.cumsum(np.bincount(places, amounts[is_input], len(rules)))
            rules[field] = np.repeat(so_far[ends - 1], spans) - so_far
        return rules, ranges(self.first[sources], spans)

    def _word_rules(self, words: list[Word]) -> tuple[np.ndarray, np.ndarray]:
        tables = [table for word in words for table in word.transitions]
        rules, lengths = zeros(len(tables), Rule), np.array([len(word.variables) for word in words], int)
        sizes = np.array([table.size for table in tables], int)
        rules["source"], rules["transitions"] = NONE, 1 + np.cumsum(sizes) - sizes
        rules["start"] = np.repeat([word.start for word in words], lengths)
        rules["previous"][np.cumsum(lengths) - lengths] = NONE
        return rules, self.last[[variable for word in words for variable in word.variables]]
