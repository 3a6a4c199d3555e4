"""Builds the tables for a cost that sums terms in one or two variables and functions of rows, under hard rows."""

from contextlib import suppress

import numpy as np

from kangaroo_fzn.core.arrays import run_starts, starts_of
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.records import zeros
from kangaroo_fzn.structures.gains.options import Options
from kangaroo_fzn.structures.gains.recognition.form import GainForm
from kangaroo_fzn.structures.gains.recognition.products import multiply_out
from kangaroo_fzn.structures.gains.recognition.reader import MAX_ENTRIES, Atoms, Entries, TooLarge
from kangaroo_fzn.structures.gains.recognition.rows import RowSet, joined, outline_rows, read_rows
from kangaroo_fzn.structures.gains.sums.search import SumsStructure
from kangaroo_fzn.structures.gains.sums.tables import HARD, KEPT, SOFT, Coupling, Entry, SumRow, Sums
from kangaroo_fzn.structures.structure import Refusal
from kangaroo_fzn.terms.linear import DISTANCE

# For each variable or pair. Beyond these a model is about its constraints, which the general search weighs better.
MAX_ROWS, MAX_LEFT = 2, 0.25
FEW = 4  # constraints may always be left to the remainder
MOST_BALANCED = 0.5  # of the variables
LEAST_AMOUNTS = 3  # different ones that a variable can add to a row, for it to be a quantity and not a choice
LOOKALIKE_SHARE = 0.3  # of the edges: with so many in tables, the user is told why none is used
MAX_INDEXED_PAIRS = 1 << 20  # Beyond this, the couplings between two variables are found by bisection.


def find_sums(form: GainForm) -> SumsStructure | None:
    options, cost = form.options, form.cost
    sums = Sums(width=options.width, values=options.values, allowed=options.allowed.ravel(), unary=cost.unary.flatten())
    sums.constant = cost.constant
    rest = _add_couplings(form, sums, cost.rest)
    functions = np.unique(rest.term[~rest.is_match])
    outlines = outline_rows(form.reader, functions, are_constraints=False)
    is_soft = np.isin(rest.term, outlines.term) & ~rest.is_match
    clique_rows, unpriced = _clique_rows(form), rest.term[~is_soft]
    covered = np.append(form.outlines.term, form.cliques.term if clique_rows.size else clique_rows.term)
    if not (sums.unary[:].any() or len(sums.couplings) or is_soft.any()):
        return None
    pairs = len(sums.couplings) // 2
    if not form.is_mostly(covered, unpriced):
        if pairs >= options.count or form.is_mostly(covered, unpriced, LOOKALIKE_SHARE):
            raise form.outweighed(f"a gain table of {options.count:,} variables", covered, unpriced)
        return None
    most_left = MAX_LEFT * (options.count + pairs) + FEW
    if not form.portion.is_light(np.setdiff1d(form.constraints, covered), lambda left: len(left) <= most_left):
        raise form.outweighed(f"a gain table of {options.count:,} variables", covered, unpriced)
    if outlines.multiples.sum() > MAX_ENTRIES:
        raise TooLarge
    hard, soft = joined(clique_rows, form.rows), read_rows(form.reader, functions, are_constraints=False)
    weights = np.bincount(np.searchsorted(soft.term, rest.term[is_soft]), rest.weight[is_soft], soft.size)
    sums.constant += weights @ soft.shift
    sums.groups, is_kept = _kept_counts(options, hard)
    if (rows := (~is_kept).sum()) > MAX_ROWS * (options.count + pairs):
        raise Refusal(f"{rows:,} linear constraints on {options.count:,} variables are too many for a gain table")
    if (balanced := _balanced_amounts(options, hard)) > MOST_BALANCED * options.count:
        raise Refusal(f"{balanced:,} amounts lie in balance equations, which the moves of a gain table cannot keep")
    roles = np.concatenate([np.where(is_kept, KEPT, HARD), np.full(soft.size, SOFT)])
    _add_rows(sums, joined(hard, soft), roles, np.concatenate([np.zeros(hard.size), weights]))
    return SumsStructure(**form.claims(covered, len(unpriced) == 0), sums=sums)


def _balanced_amounts(options: Options, rows: RowSet) -> int:
    """Counts the quantities in two equations or more. Only a whole path or cycle of those can change."""
    entries = rows.entries.only((rows.low == rows.high)[rows.entries.owner])
    pairs = entries.owner.astype(np.int64) * options.count + entries.option // options.width
    starts = run_starts(pairs)
    steps = np.add.reduceat(np.diff(entries.amount, append=0) != 0, starts, dtype=int) if len(starts) else starts
    slots = pairs[starts[steps >= LEAST_AMOUNTS]] % options.count
    return int((np.bincount(slots) > 1).sum())


def _add_couplings(form: GainForm, sums: Sums, atoms: Atoms) -> Atoms:
    """Returns the atoms that are not among them."""
    reader, count, width = form.reader, form.options.count, form.options.width
    is_pair, tables, numbers = np.zeros(len(atoms.term), bool), np.zeros((0, width, width)), np.zeros(0, int)
    with suppress(TooLarge):
        tables, numbers = reader.tables(atoms.only(reader.second[atoms.term] != NONE), 2)
        is_pair = reader.second[atoms.term] != NONE
    pairs, atoms = atoms.only(is_pair), atoms.only(~is_pair)
    first, second, weights = reader.first[pairs.term], reader.second[pairs.term], pairs.weight
    if products := multiply_out(reader, atoms):
        sums.constant += products.constant
        sums.unary[1::2] += products.unary
        numbers = np.append(numbers, np.full(len(products.first), len(tables)))
        first, second = np.append(first, products.first), np.append(second, products.second)
        weights, tables = np.append(weights, products.weight), np.append(tables, [[[0, 0], [0, 1]]], axis=0)
        atoms = atoms.only(~products.is_product)
    _lay_out_couplings(sums, count, tables, numbers, first, second, weights)
    return atoms


def _lay_out_couplings(
    sums: Sums,
    count: int,
    tables: np.ndarray,
    numbers: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    weights: np.ndarray,
) -> None:
    width = sums.width
    # Each pair is listed from both sides. Equal matrices are shared, so that their couplings can be merged.
    both, known = np.concatenate([tables, tables.transpose(0, 2, 1)]), dict[bytes, int]()
    matrices = np.array([known.setdefault(matrix.tobytes(), len(known)) for matrix in both], int)
    kinds = max(len(known), 1)
    ends = np.concatenate([first * count + second, second * count + first])
    keys = ends * kinds + matrices[np.concatenate([numbers, numbers + len(tables)])]
    keys, places = np.unique(keys, return_inverse=True)
    couplings, ends = zeros(len(keys), Coupling), keys // kinds
    couplings["other"], couplings["matrix"] = ends % count, keys % kinds * width * width
    couplings["weight"] = np.bincount(places, np.tile(weights, 2), len(keys))
    sums.couplings, sums.coupling_starts = couplings, starts_of(ends // count, count)
    sums.matrices = np.frombuffer(b"".join(known)).copy()
    is_indexed = len(couplings) > 0 and count * count <= MAX_INDEXED_PAIRS
    sums.pair_starts = starts_of(ends, count * count) if is_indexed else 0


def _clique_rows(form: GainForm) -> RowSet:
    """Makes a row for each clique and value, which at most one member may take.

    Without room for that, there are none.
    """
    cliques, width = form.cliques.merged(form.options.count), form.options.width
    fits = len(cliques.slot) * width <= MAX_ENTRIES
    members, indices = np.nonzero(form.options.allowed[cliques.slot if fits else cliques.slot[:0]])
    entries = Entries(
        cliques.owner[members] * width + indices, cliques.slot[members] * width + indices, indices * 0 + 1.0
    )
    terms = np.repeat(cliques.term, width * fits)
    ones, order = np.ones(len(terms)), np.lexsort((entries.option, entries.owner))
    rows = RowSet(terms, np.full(len(terms), DISTANCE), -np.inf * ones, ones, 0 * ones, entries.only(order))
    return rows.only(rows.total() > 1)


def _kept_counts(options: Options, rows: RowSet) -> tuple[np.ndarray, np.ndarray]:
    """Disjoint groups of variables, by slot, and the rows that leave no choice of how often a group takes a value.

    Swaps within a group keep those rows. Group 0 is for all other variables.
    """
    slots, indices = np.divmod(rows.entries.option, options.width)
    is_count = (rows.shape == DISTANCE) & rows.every(rows.entries.amount == 1)
    is_count &= rows.least(indices) == rows.most(indices)
    groups, is_kept, starts = (
        np.zeros(options.count, int),
        np.zeros(rows.size, bool),
        starts_of(rows.entries.owner, rows.size),
    )
    families: dict[int | bytes, list[int]] = {}
    is_equation = rows.low == rows.high
    is_shared = np.isin(rows.term, rows.term[1:][rows.term[1:] == rows.term[:-1]])  # the rows of one clique
    for row in np.flatnonzero(is_count & (is_equation | (is_shared & (rows.total() > 2)))).tolist():
        key = slots[starts[row] : starts[row + 1]].tobytes() if is_equation[row] else int(rows.term[row])
        families.setdefault(key, []).append(row)
    for number, family in enumerate(sorted(families.values(), key=len, reverse=True), 1):
        members = np.concatenate([slots[starts[row] : starts[row + 1]] for row in family])
        if not groups[members].any():
            groups[members], is_kept[family] = number, True
    return np.unique(np.append(groups, 0), return_inverse=True)[1][:-1], is_kept


def _add_rows(sums: Sums, rows: RowSet, roles: np.ndarray, weights: np.ndarray) -> None:
    table, entries = zeros(rows.size, SumRow), zeros(len(rows.entries.owner), Entry)
    table["shape"], table["low"], table["high"] = rows.shape, rows.low, rows.high
    table["role"], table["weight"] = roles, weights
    by_option = rows.entries.only(np.argsort(rows.entries.option, kind="stable"))
    entries["row"], entries["amount"] = by_option.owner, by_option.amount
    sums.rows, sums.entries, sums.entry_starts = table, entries, starts_of(by_option.option, len(sums.allowed))
