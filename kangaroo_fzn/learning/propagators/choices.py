"""A number that equals one of several: an element or a maximum.

Rows tie it to each option. These propagators add that it cannot pass all of them. The first operand is the number,
and `limit` remembers the option that last allowed its bound.
"""

from kangaroo_fzn.core.graph import LIMIT, NONE
from kangaroo_fzn.learning.literals import at_least, at_most, negate
from kangaroo_fzn.learning.solver import Propagator, Solver, high, is_false, is_true, low, operand
from kangaroo_fzn.learning.trail import because, conclude
from kangaroo_fzn.native.kernels import kernel


@kernel
def propagate_choice(solver: Solver, choice: Propagator) -> bool:
    """The number is at least the least of the options whose literals are not false."""
    result, least, last = operand(solver, choice, 0), LIMIT, solver.operands[choice.first + 1 + choice.limit]
    if not is_false(solver, last.weight) and low(solver, last.number) <= low(solver, result):
        return True
    solver.work += choice.end - choice.first
    for place in range(choice.first + 1, choice.end):
        option = solver.operands[place]
        if not is_false(solver, option.weight):
            if is_true(solver, option.weight) or low(solver, option.number) <= low(solver, result):
                choice.limit = place - choice.first - 1
                return True
            if low(solver, option.number) < least:
                least, choice.limit = low(solver, option.number), place - choice.first - 1
    least, reason = min(least, high(solver, result) + 1), solver.reason_count
    for place in range(choice.first + 1, choice.end):
        option = solver.operands[place]
        is_above = low(solver, option.number) >= least
        because(solver, at_least(option.number, least) if is_above else negate(option.weight))
    return conclude(solver, reason, at_least(result, least))


@kernel
def _all_below(solver: Solver, maximum: Propagator, skipped: int, value: int) -> None:
    for place in range(maximum.first + 1, maximum.end):
        if place != skipped:
            because(solver, at_most(solver.operands[place].number, value))


@kernel
def propagate_maximum(solver: Solver, maximum: Propagator) -> bool:
    """The number is at most its greatest option, and if only one option can reach it, that one must."""
    result, count = operand(solver, maximum, 0), maximum.end - maximum.first - 1
    floor, most, reaching, last, slot = low(solver, result), -LIMIT, 0, NONE, maximum.limit
    for _ in range(count):
        solver.work += 1
        reach = high(solver, operand(solver, maximum, 1 + slot))
        if reach > most:
            most, maximum.limit = reach, slot
        if reach >= floor:
            reaching, last = reaching + 1, maximum.first + 1 + slot
        if reaching > 1 and most >= high(solver, result):
            return True
        slot = slot + 1 if slot + 1 < count else 0
    if most < high(solver, result):
        most, reason = max(most, floor - 1), solver.reason_count
        _all_below(solver, maximum, NONE, most)
        if not conclude(solver, reason, at_most(result, most)):
            return False
    if reaching != 1 or low(solver, solver.operands[last].number) >= floor:
        return True
    reason = solver.reason_count
    _all_below(solver, maximum, last, floor - 1)
    because(solver, at_least(result, floor))
    return conclude(solver, reason, at_least(solver.operands[last].number, floor))
