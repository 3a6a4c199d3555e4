"""The chosen nodes and links. The graphs of all the trees and paths lie side by side, as the parts of one.

A node's slot is its number, and the slots of the links follow. A move flips slots, and a journal can take it back.
"""

from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table


class Part(Record):
    first: I64  # its nodes are first..end
    end: I64
    source: I64  # its root, or NONE
    sink: I64  # NONE unless it is a path
    is_directed: I64
    nodes: I64  # the numbers of those that are chosen
    links: I64


class TreeNode(Record):
    part: I32
    first: I32  # its links are first..end in Forest.incident
    end: I32
    degree: I32  # of chosen links
    entries: I32  # those of them whose head it is


class TreeLink(Record):
    tail: I32
    head: I32


class Forest(Record):
    parts: Table[Part]
    nodes: Table[TreeNode]
    links: Table[TreeLink]
    incident: Table[I32]  # without the links that can never be chosen
    costs: Table[F64]  # by slot, as are the next three
    is_required: Table[I8]
    is_chosen: Table[I8]
    is_noted: Table[I8]  # 0, or 1 + its value before the move
    journal: Table[I32]
    journal_count: I64
    price: F64


@inline
def slot_of(forest: Forest, link: int) -> int:
    return len(forest.nodes) + link


@inline
def across(forest: Forest, link: int, node: int) -> int:
    return forest.links[link].tail + forest.links[link].head - node


@inline
def piece_count(part: Part) -> int:
    return part.nodes - part.links


@entry
def flip(forest: Forest, slot: int) -> None:
    if not forest.is_noted[slot]:
        forest.is_noted[slot], forest.journal[forest.journal_count] = 1 + forest.is_chosen[slot], slot
        forest.journal_count += 1
    step = 1 - 2 * forest.is_chosen[slot]
    forest.is_chosen[slot] += step
    forest.price += step * forest.costs[slot]
    if slot < len(forest.nodes):
        forest.parts[forest.nodes[slot].part].nodes += step
    else:
        link = forest.links[slot - len(forest.nodes)]
        forest.parts[forest.nodes[link.tail].part].links += step
        forest.nodes[link.tail].degree += step
        forest.nodes[link.head].degree += step
        forest.nodes[link.head].entries += step


@inline
def has_changed(forest: Forest, slot: int) -> bool:
    """Says whether a slot in the journal has changed."""
    return forest.is_noted[slot] != 1 + forest.is_chosen[slot]


@kernel
def keep_move(forest: Forest) -> None:
    for place in range(forest.journal_count):
        forest.is_noted[forest.journal[place]] = 0
    forest.journal_count = 0


@kernel
def undo_move(forest: Forest) -> None:
    for place in range(forest.journal_count):
        if has_changed(forest, forest.journal[place]):
            flip(forest, forest.journal[place])
    keep_move(forest)
