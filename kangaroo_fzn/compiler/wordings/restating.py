"""The wordings that are restated, in the order in which they are tried."""

from collections.abc import Callable

from kangaroo_fzn.compiler.network import NOTHING, Network, Relation
from kangaroo_fzn.compiler.wordings.arcs.routes import restate_arcs
from kangaroo_fzn.compiler.wordings.automata import restate_automata
from kangaroo_fzn.compiler.wordings.covers import restate_covers
from kangaroo_fzn.compiler.wordings.fleets.tour import restate_fleets
from kangaroo_fzn.compiler.wordings.matrices import restate_matrices
from kangaroo_fzn.compiler.wordings.open_ends import restate_open_ends
from kangaroo_fzn.compiler.wordings.orders.kinds import restate_kinds
from kangaroo_fzn.compiler.wordings.orders.ranks import restate_ranks
from kangaroo_fzn.compiler.wordings.orders.rounds import restate_rounds
from kangaroo_fzn.compiler.wordings.orders.shops import restate_pairs, restate_sequences
from kangaroo_fzn.compiler.wordings.orders.slots import restate_slots
from kangaroo_fzn.compiler.wordings.orders.windows import restate_windows
from kangaroo_fzn.compiler.wordings.periods.starts import restate_periods
from kangaroo_fzn.compiler.wordings.places import restate_places
from kangaroo_fzn.compiler.wordings.reader import Reader
from kangaroo_fzn.compiler.wordings.successors import restate_successors
from kangaroo_fzn.compiler.wordings.writer import Writer
from kangaroo_fzn.model import IntSet

# Each reads all that it needs before it writes, and says whether it wrote.
WORDINGS: list[Callable[[Reader, Writer], bool]] = [
    restate_places,
    restate_rounds,
    restate_covers,
    restate_arcs,
    restate_successors,
    restate_open_ends,
    restate_fleets,
    restate_matrices,
    restate_periods,
    restate_pairs,
    restate_slots,
    restate_sequences,
    restate_windows,
    restate_kinds,
    restate_ranks,
    restate_automata,
]


class RestatingFailed(Exception):
    """The network is spoilt, but the model can be searched in its own wording."""


def restate(network: Network) -> list[Relation]:
    """Returns the definitions that only the output reads. They are left out, so that they hide no structure."""
    reader, writer = Reader(network), Writer(network)
    for wording in WORDINGS:
        try:
            has_written = wording(reader, writer)
        except Exception as error:
            raise RestatingFailed(
                f"{wording.__name__} failed and is skipped; please report this bug: {error!r}"
            ) from error
        if has_written:
            for boolean in reader.zeros:
                network.restrict(boolean, IntSet.span(0, 0))
            writer.set_unread_aside()
            reader = Reader(network)
    network.origin = NOTHING
    return writer.unread
