"""Dynamic programming over a stretch of a row, with its totals in the state.

A label is a path to a node, with its totals. It is dropped if the relaxation shows that it cannot beat the best
path, or if its totals can no longer be kept. Of the rest, each cell keeps the most promising few.
"""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.hashing import MIXER
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table
from kangaroo_fzn.structures.rosters.automata import RosterRow, field_of
from kangaroo_fzn.structures.rosters.relaxation import Stretch, charge, totals_price

BUCKET_BITS = 13
MAX_CANDIDATES = 1 << (BUCKET_BITS - 1)  # for one cell
WIDTH = 14  # labels that a cell keeps. More sweeps gain more than a wider beam.


class Label(Record):
    packed: I64
    price: F64  # so far, and at least to come
    node: I32
    arc: I32
    parent: I32


class Bucket(Record):
    stamp: I64
    label: I64


class LabelBeam(Record):
    stretch: Stretch
    of: Table[Label]  # cell by cell
    buckets: Table[Bucket]
    stamp: I64
    ranked: Table[F64]
    key_mask: I64  # the fields of the totals that tell labels apart
    ceiling: I64  # Less a label's least totals, and added to its greatest, these leave the guard bits set...
    floor: I64  # ...if the totals can still be kept.


@kernel
def _prepare(labels: LabelBeam, row: RosterRow, packed: int) -> None:
    """Labels are not told apart by a total that is free of charge and, in `packed`, far from its limits."""
    stretch, last = labels.stretch, labels.stretch.automata.nodes[labels.stretch.last_node]
    labels.key_mask, labels.ceiling, labels.floor = 0, row.guards + last.least, row.guards - last.most
    for number in range(row.first_total, row.end_total):
        total = stretch.automata.totals[number]
        labels.ceiling += total.high << total.shift
        labels.floor -= total.low << total.shift
        now = field_of(total, packed)
        is_near = now + total.unit >= total.high or (total.low > 0 and now - total.unit <= total.low)
        if is_near or stretch.multipliers[number] != 0.0:
            labels.key_mask |= total.mask << total.shift


@inline
def _place_of(labels: LabelBeam, node: int, packed: int, end: int) -> int:
    """Returns the place of the candidate with this key, or `end`."""
    key = packed & labels.key_mask
    place = (((key * MIXER + node) * MIXER) >> 40) & ((1 << BUCKET_BITS) - 1)
    while labels.buckets[place].stamp == labels.stamp:
        rival = labels.of[labels.buckets[place].label]
        if rival.node == node and rival.packed & labels.key_mask == key:
            return labels.buckets[place].label
        place = (place + 1) & ((1 << BUCKET_BITS) - 1)
    labels.buckets[place].stamp, labels.buckets[place].label = labels.stamp, end
    return end


@kernel
def _extend(labels: LabelBeam, row: RosterRow, first: int, end: int) -> int:
    """List the candidates that follow the labels first..end, and return where they end."""
    stretch, automata, count, work = labels.stretch, labels.stretch.automata, end, 0
    most, labels.stamp = stretch.best_price - stretch.ending, labels.stamp + 1
    for parent in range(first, end):
        label = labels.of[parent]
        node, paid = automata.nodes[label.node], label.price - stretch.to_go[label.node]
        work += 2 + node.end - node.first
        for place in range(node.first, node.end):
            arc = automata.arcs[place]
            price = paid + stretch.step_prices[arc.step] + stretch.to_go[arc.node]
            if price >= most or count - end == MAX_CANDIDATES:
                continue
            packed, following = label.packed + automata.steps[arc.step].added, automata.nodes[arc.node]
            margins = (labels.ceiling - packed - following.least) & (labels.floor + packed + following.most)
            if margins & row.guards == row.guards:
                found, work = _place_of(labels, arc.node, packed, count), work + 4
                new = labels.of[found]
                if found == count or price < new.price:
                    new.packed, new.price, new.node, new.arc, new.parent = packed, price, arc.node, place, parent
                count += found == count
    stretch.prices.tally.state.work += work >> 1
    return count


@kernel
def _select(numbers: Table[F64], count: int, rank: int) -> float:
    """Quickselect. Its partition has no branch, which could not be predicted."""
    low, high = 0, count - 1
    while low < high:
        middle = (low + high) >> 1
        pivot, numbers[middle], split = numbers[middle], numbers[high], low
        for place in range(low, high):
            number = numbers[place]
            numbers[place], numbers[split] = numbers[split], number
            split += number < pivot
        numbers[high], numbers[split] = numbers[split], pivot
        low, high = (split + 1 if split <= rank else low), (split - 1 if split >= rank else high)
    return numbers[rank]


@kernel
def _keep_cheapest(labels: LabelBeam, first: int, end: int) -> int:
    for place in range(first, end):
        labels.ranked[place - first] = labels.of[place].price
    limit, count = _select(labels.ranked, end - first, WIDTH - 1), first
    for place in range(first, end):
        new, old = labels.of[count], labels.of[place]
        new.packed, new.price, new.node, new.arc, new.parent = old.packed, old.price, old.node, old.arc, old.parent
        count += old.price <= limit
    labels.stretch.prices.tally.state.work += end - first
    return min(count, first + WIDTH)


@kernel
def search_labels(labels: LabelBeam, row: RosterRow, present: int) -> None:
    """After `relax`, improve the best path if that is possible. `present` are the row's totals now."""
    stretch, first, end = labels.stretch, 0, 1
    _prepare(labels, row, present)
    root = labels.of[0]
    root.packed, root.price, root.node = stretch.outside, stretch.to_go[stretch.first_node], stretch.first_node
    for _ in range(stretch.first, stretch.end):
        first, end = end, _extend(labels, row, first, end)
        if end - first > WIDTH:
            end = _keep_cheapest(labels, first, end)
    best, refund = NONE, charge(stretch, row, stretch.outside)
    for place in range(first, end):
        label = labels.of[place]
        price = label.price + refund - charge(stretch, row, label.packed) + totals_price(stretch, row, label.packed)
        if price < stretch.best_price:
            best, stretch.best_price = place, price
    for cell in range(stretch.end - 1, stretch.first - 1 if best != NONE else stretch.end, -1):
        stretch.best[cell], best = labels.of[best].arc, labels.of[best].parent
