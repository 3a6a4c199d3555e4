"""Limits on what a cover may take, such as a budget or a conflict. One that binds makes its columns seem dearer."""

from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table

CHARGE_STEP = 0.002  # of a typical cost, each time that a limit is overdrawn
DECAY, DECAY_PERIOD = 0.9, 256  # of the charges, every so many iterations


class Withdrawal(Record):
    """What a column takes from a limit."""

    column: I32
    limit: I32
    amount: F64


class Limits(Record):
    capacities: Table[F64]
    units: Table[F64]  # by limit: the charge at which a typical claim costs as much as a typical column
    by_column: Table[Withdrawal]
    column_starts: Table[I32]
    by_limit: Table[Withdrawal]
    limit_starts: Table[I32]


class Accounts(Record):
    limits: Limits
    rooms: Table[F64]
    charges: Table[F64]  # by limit, for a unit
    overdrawn: I64


@inline
def surcharge(accounts: Accounts, column: int) -> float:
    limits, total = accounts.limits, 0.0
    for place in range(limits.column_starts[column], limits.column_starts[column + 1]):
        total += accounts.charges[limits.by_column[place].limit] * limits.by_column[place].amount
    return total


@inline
def book(accounts: Accounts, column: int, step: int) -> None:
    """`step` is 1 for a column that is dropped, and -1 for one that is taken."""
    limits = accounts.limits
    for place in range(limits.column_starts[column], limits.column_starts[column + 1]):
        claim = limits.by_column[place]
        accounts.overdrawn -= accounts.rooms[claim.limit] < 0
        accounts.rooms[claim.limit] += step * claim.amount
        accounts.overdrawn += accounts.rooms[claim.limit] < 0


@inline
def raise_charge(accounts: Accounts, limit: int) -> None:
    accounts.charges[limit] += CHARGE_STEP * accounts.limits.units[limit]


@kernel
def decay_charges(accounts: Accounts, iteration: int) -> None:
    for limit in range(len(accounts.charges) if iteration % DECAY_PERIOD == 0 else 0):
        accounts.charges[limit] *= DECAY
