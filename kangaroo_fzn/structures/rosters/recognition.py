"""Recognises a roster: many rows with rules along them, and counts across them."""

from collections.abc import Iterator

import numpy as np

from kangaroo_fzn.core.arrays import distinct
from kangaroo_fzn.core.graph import NONE, REGULAR, Graph
from kangaroo_fzn.counters.counters import Counters
from kangaroo_fzn.counters.forms import Forms
from kangaroo_fzn.structures.counters.recognition import system_of
from kangaroo_fzn.structures.counters.slots import variables_of
from kangaroo_fzn.structures.portions import Portion
from kangaroo_fzn.structures.rosters.lines import MOST_MEETINGS, find_rows
from kangaroo_fzn.structures.rosters.roster import Roster
from kangaroo_fzn.structures.rosters.rules import Word, compile_rows
from kangaroo_fzn.structures.structure import Refusal

LEAST_ROWS, LEAST_LENGTH = 3, 4
LEAST_SHARE = 0.75  # of the variables that must be in such rows
LEAST_COUNTED = 0.5  # the share that must be in columns
MOST_HIDDEN = 0.25  # inputs of the counters that tie the rows in other ways, for each one along the rows
MAX_TRANSITIONS = 1 << 23


def find_rosters(portion: Portion) -> Iterator[Roster]:
    if (system := portion.once(system_of)) and (found := find_roster(portion, *system)):
        yield found


def find_roster(portion: Portion, forms: Forms, counters: Counters) -> Roster | None:
    words, origins = dict(_words(portion, forms, counters)), portion.problem.origins
    named = find_rows(counters, [word.variables for word in words.values()])
    if named is None or not (named != NONE).any():
        return None
    rows = np.unique(np.append(named, NONE), return_inverse=True)[1][:-1] - 1
    lengths = np.bincount(rows[rows != NONE])
    long = lengths[lengths >= LEAST_LENGTH]
    if len(long) < LEAST_ROWS or long.sum() < LEAST_SHARE * lengths.sum():
        return None
    places = np.argsort(np.argsort(rows, kind="stable"))
    words = {term: word for term, word in words.items() if _is_along(word, rows, places)}
    counted, along, hidden = _count_ties(counters, rows, list(words.values()))
    if counted < LEAST_COUNTED * len(counters.searched):
        return None
    if hidden > MOST_HIDDEN * along:
        raise Refusal(f"{len(long)} rows are tied by counts, but much also by products or nested conditions")
    if (compiled := compile_rows(counters, rows, list(words.values()))) is None:
        raise Refusal(f"the rules along {len(long)} rows need too large an automaton")
    return Roster(
        variables=variables_of(counters),
        covered=counters.covered | {origins[term] for term in words if term in origins},
        prices_objective=counters.has_whole_cost,
        counters=counters,
        compiled=compiled,
    )


def _count_ties(counters: Counters, rows: np.ndarray, words: list[Word]) -> tuple[int, int, int]:
    """Says whether most cells are in counts of a cell or two from each of several rows, and little else crosses the
    rows.
    """
    inputs, row = counters.inputs, np.append(rows, np.full(counters.count - len(rows), NONE))
    is_across = counters.greatest_below(row) > -counters.greatest_below(np.where(row == NONE, -len(rows), -row))
    members, met = (np.bincount(keys // len(rows), minlength=counters.count) for keys in _meetings(counters, row))
    is_column = (counters.depth == 1) & (met >= LEAST_ROWS) & (members <= MOST_MEETINGS * met)
    counted = np.count_nonzero(np.bincount(inputs.source, is_column[inputs.counter]))
    along = np.count_nonzero(~is_across[inputs.counter]) + sum(len(word.variables) for word in words)
    hidden = np.count_nonzero((is_across & (counters.depth > 1))[inputs.counter])
    return int(counted), int(along), int(hidden)


def _meetings(counters: Counters, row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns a key for each input's counter and row; and these without repeats."""
    keys = counters.inputs.counter * counters.variable_count + np.maximum(row[counters.inputs.source], 0)
    return keys, distinct(keys)


def _is_along(word: Word, rows: np.ndarray, places: np.ndarray) -> bool:
    its = rows[word.variables]
    return bool(its.min() == its.max() != NONE and (np.diff(places[word.variables]) == 1).all())


def _words(portion: Portion, forms: Forms, counters: Counters) -> Iterator[tuple[int, Word]]:
    graph, needed = portion.graph, portion.constraints[~portion.is_foreign[portion.constraints]]
    regulars = needed[graph.terms["kind"][needed] == REGULAR]
    terms = graph.terms[regulars]
    if ((terms["end"] - terms["first"]) * terms["constant"] * terms["high"]).sum() <= MAX_TRANSITIONS:
        for term, row in zip(regulars.tolist(), terms, strict=True):
            if word := _word_of(graph, forms, counters, row):
                yield term, word


def _word_of(graph: Graph, forms: Forms, counters: Counters, term: np.void) -> Word | None:
    """Returns None unless each symbol is a constant or a function of one variable."""
    states, symbols, length = term["constant"] + 1, term["high"], term["end"] - term["first"]
    following = np.pad(graph.data[term["data"] :][: states * symbols].reshape(states, symbols), ((0, 0), (1, 1)))
    accepts = graph.data[term["data"] + states * (symbols + length) :][:states] != 0
    start, variables, tables = int(term["low"]), [], []
    for form in forms.of[graph.edges["param"][term["first"] : term["end"]]]:
        parts = forms.parts[form["first"] : form["end"]]
        owners = counters.owner[parts["literal"]]
        if not form["is_exact"] or (len(parts) and not owners[0] == owners[-1] < counters.variable_count):
            return None
        if len(parts):
            read = np.full(counters.sizes[owners[0]], form["constant"])
            read[parts["literal"] - counters.first[owners[0]]] += parts["amount"]
            variables.append(int(owners[0]))
            tables.append(following[:, np.clip(read, 0, symbols + 1)])
        elif tables:
            tables[-1] = following[tables[-1], np.clip(form["constant"], 0, symbols + 1)]
        else:
            start = int(following[start, np.clip(form["constant"], 0, symbols + 1)])
    return Word(variables, start, [*tables[:-1], accepts[tables[-1]].astype(int)]) if tables else None
