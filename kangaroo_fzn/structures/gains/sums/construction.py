"""The greedy start: each variable in turn takes its cheapest value, of those that do the rows least harm."""

from kangaroo_fzn.native.kernels import entry, kernel
from kangaroo_fzn.structures.gains.sums.tables import SOFT, Gains, row_value


@kernel
def _effect(gains: Gains, option: int) -> tuple[float, float]:
    """Returns what an option would add to the violation and to the price."""
    sums, violation, price = gains.sums, 0.0, gains.prices[option]
    gains.work += 1 + sums.entry_starts[option + 1] - sums.entry_starts[option]
    for place in range(sums.entry_starts[option], sums.entry_starts[option + 1]):
        row = gains.rows[sums.entries[place].row]
        rise = row.weight * (row_value(row, row.total + sums.entries[place].amount) - row_value(row, row.total))
        violation, price = (violation, price + rise) if row.role == SOFT else (violation + rise, price)
    return violation, price


@kernel
def _take(gains: Gains, slot: int, index: int) -> None:
    sums, option = gains.sums, slot * gains.sums.width + index
    gains.held[slot] = index
    for place in range(sums.entry_starts[option], sums.entry_starts[option + 1]):
        gains.rows[sums.entries[place].row].total += sums.entries[place].amount
    gains.work += (sums.coupling_starts[slot + 1] - sums.coupling_starts[slot]) * sums.width >> 2
    for place in range(sums.coupling_starts[slot], sums.coupling_starts[slot + 1]):
        coupling = sums.couplings[place]
        for its in range(sums.width):
            cell = sums.matrices[coupling.matrix + index * sums.width + its]
            gains.prices[coupling.other * sums.width + its] += coupling.weight * cell


@entry
def construct(gains: Gains) -> None:
    """Fills `held`. The gains must then be computed anew."""
    sums = gains.sums
    for option in range(len(sums.unary)):
        gains.prices[option] = sums.unary[option]
    for place in range(len(gains.rows)):
        gains.rows[place].total = 0.0
    for slot in range(len(gains.held)):
        best, (least_violation, least_price) = (
            gains.held[slot] + 0,
            _effect(gains, slot * sums.width + gains.held[slot]),
        )
        for index in range(sums.width):
            if sums.allowed[slot * sums.width + index]:
                violation, price = _effect(gains, slot * sums.width + index)
                if violation < least_violation or (violation == least_violation and price < least_price):
                    best, least_violation, least_price = index, violation, price
        _take(gains, slot, best)
