"""Recognises items that are to fill the fewest classes, under conflicts and capacities."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.core.arrays import spread, starts_of
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.structures.gains.classes.partition import Classes
from kangaroo_fzn.structures.gains.classes.search import ClassesStructure
from kangaroo_fzn.structures.gains.options import Options
from kangaroo_fzn.structures.gains.recognition.class_costs import probe_count
from kangaroo_fzn.structures.gains.recognition.form import GainForm
from kangaroo_fzn.structures.gains.recognition.gates import element_gates, open_gates
from kangaroo_fzn.structures.gains.recognition.reader import MAX_ENTRIES, Atoms, TooLarge
from kangaroo_fzn.structures.gains.recognition.rows import RowSet
from kangaroo_fzn.structures.reach import below_terms
from kangaroo_fzn.structures.structure import Refusal

MAX_RESOURCES = 16
LEAST_SHARE = 0.1  # of the graph: a count of classes is strong evidence, and symmetry breaking can be bulky
LEAST_SHARE_WITHOUT_COST = 0.9  # since conflicts and capacities alone occur in all kinds of model
NO_LIMIT = 1 << 60


class Capacities(NamedTuple):
    sizes: np.ndarray  # by slot and resource
    limits: np.ndarray  # by index and resource
    terms: np.ndarray  # the constraints that they stand for


def find_classes(form: GainForm) -> ClassesStructure | None:
    options, width = form.options, form.options.width
    is_flag = options.is_boolean & below_terms(form.portion.graph, form.portion.costs)[options.variables]
    if width < 3 or is_flag.all() or (form.reader.second[form.cost.rest.term] != NONE).sum() > width:
        return None
    rows, closed = open_gates(options, form.label_rows, is_flag)
    slots, indices = np.divmod(rows.entries.option, width)
    is_class = rows.is_packing & (rows.least(indices) == rows.most(indices)) & rows.every(~is_flag[slots])
    rows, closed, classes = rows.only(is_class), closed[is_class], rows.most(indices)[is_class].astype(int)
    is_idle = rows.total(rows.entries.amount) <= rows.high
    is_clique = ~is_idle & (2 * rows.least(rows.entries.amount) > rows.high)
    capacities = _capacities(options, rows.only(~is_idle & ~is_clique), classes[~is_idle & ~is_clique])
    pairs, gates = _conflicts(form, rows.only(is_clique)), element_gates(form)
    gated = np.where(options.allowed, gates.closers, NONE).max(axis=0)
    closed, classes = np.concatenate([closed, np.where(gated >= 0, gated, NONE)]), np.append(classes, np.arange(width))
    covered = np.concatenate([gates.terms, form.cliques.term, rows.term[is_idle | is_clique], capacities.terms])
    is_item = capacities.sizes.any(axis=1) | (np.bincount(pairs // options.count, minlength=options.count) > 0)
    share = LEAST_SHARE if form.problem.is_optimisation else LEAST_SHARE_WITHOUT_COST
    if not is_item.any():
        return None
    if not form.is_mostly(covered, covered[:0], share):
        if not form.problem.is_optimisation and form.is_mostly(covered, covered[:0]):
            raise form.outweighed(f"a colouring or packing of {is_item.sum():,} items", covered, covered[:0])
        return None
    is_item |= (options.sizes > width / 2) & ~is_flag
    closers, places = np.unique(closed[closed != NONE], return_index=True)
    items, flags = np.flatnonzero(is_item), closers // width
    if is_item[flags].any() or len(np.unique(flags)) < len(flags):
        return None
    number, own = np.cumsum(is_item) - 1, Options(options.variables[items], options.values, options.allowed[items])
    found = Classes(
        width=width,
        variables=own.variables,
        values=own.values,
        allowed=own.allowed.ravel(),
        rivals=number[pairs % options.count],
        rival_starts=starts_of(number[pairs // options.count], len(items)),
        resources=capacities.sizes.shape[1],
        sizes=capacities.sizes[items].ravel(),
        limits=capacities.limits.ravel(),
        flag_classes=classes[closed != NONE][places],
        closed_values=options.values[closers % width],
    )
    covered = np.append(covered, _add_ties(form, found, np.where(is_item, number, NONE), covered))
    is_exact = probe_count(form.problem, found, own, options.variables[flags]) if form.problem.is_optimisation else True
    if is_exact is None:
        if form.is_mostly(covered, form.cost.rest.term):
            raise Refusal(
                f"{len(items):,} items have conflicts or capacities, but the objective is no count of their classes"
            )
        return None
    claims = form.claims(covered, is_exact, own)
    claims["variables"] += options.variables[flags].tolist()
    return ClassesStructure(**claims, classes=found)


def _add_ties(form: GainForm, classes: Classes, items: np.ndarray, covered: np.ndarray) -> np.ndarray:
    """Tabulates the other constraints on two items, and returns them. `items` has the item of each slot, or NONE."""
    reader, terms = form.reader, np.setdiff1d(form.constraints, covered)
    terms = terms[reader.second[terms] != NONE]
    terms = terms[(items[reader.first[terms]] != NONE) & (items[reader.second[terms]] != NONE)]
    tables, numbers = np.zeros((0, classes.width, classes.width)), terms[:0]
    with suppress(TooLarge):
        tables, numbers = reader.tables(Atoms.of(terms), 2) if len(terms) else (tables, numbers)
    terms = terms[: len(numbers)]
    first, second = items[reader.first[terms]], items[reader.second[terms]]
    owners = np.append(first, second)
    order = np.argsort(owners, kind="stable")
    classes.allocate(ties=len(owners))
    classes.ties["other"] = np.append(second, first)[order]
    classes.ties["table"] = np.append(numbers, numbers + len(tables))[order]
    classes.tie_starts = starts_of(owners, len(classes.variables))
    classes.forbidden = np.concatenate([tables > 0, tables.transpose(0, 2, 1) > 0]).ravel()
    return terms


def _capacities(options: Options, rows: RowSet, classes: np.ndarray) -> Capacities:
    """The first row of each class is for one resource, the second for another, and so on."""
    order, resources = np.argsort(classes, kind="stable"), np.zeros(rows.size, int)
    resources[order] = np.arange(rows.size) - starts_of(classes, options.width)[classes[order]]
    is_kept = resources < MAX_RESOURCES
    rows, classes, resources = rows.only(is_kept), classes[is_kept], resources[is_kept]
    sizes = np.zeros((options.count, resources.max(initial=-1) + 1))
    cells = rows.entries.option // options.width, resources[rows.entries.owner]
    np.maximum.at(sizes, cells, rows.entries.amount)
    expected = (options.allowed.T @ sizes)[classes, resources]
    is_kept = rows.total(rows.entries.amount) == expected
    limits = np.full((options.width, sizes.shape[1]), NO_LIMIT)
    limits[classes[is_kept], resources[is_kept]] = rows.high[is_kept].clip(0, NO_LIMIT)
    if sizes.sum() > NO_LIMIT:
        raise TooLarge
    is_used = (limits < NO_LIMIT).any(axis=0)
    return Capacities(sizes[:, is_used], limits[:, is_used], rows.term[is_kept])


def _conflicts(form: GainForm, rows: RowSet) -> np.ndarray:
    """Returns each pair of slots that cannot share a class, from both sides, as slot * count + other."""
    count, width = form.options.count, form.options.width
    pairs, repeats = np.unique(_pairs(rows.entries.owner, rows.entries.option // width, count), return_counts=True)
    shared = np.minimum(*(form.options.sizes[side] for side in np.divmod(pairs, count)))
    return np.union1d(pairs[2 * repeats > shared], _pairs(form.cliques.owner, form.cliques.slot, count))


def _pairs(owners: np.ndarray, slots: np.ndarray, count: int) -> np.ndarray:
    starts = starts_of(owners, 0)
    lengths = np.diff(starts)[owners]
    if lengths.sum() > 2 * MAX_ENTRIES:
        raise TooLarge
    members, others = spread(starts[owners], lengths)
    return np.asarray((slots[members] * count + slots[others])[slots[members] != slots[others]])
