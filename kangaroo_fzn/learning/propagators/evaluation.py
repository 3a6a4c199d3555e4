"""The last resort for a term that has no exact encoding: the engine evaluates it once its parameters are fixed.

The operands are the term's number and those of its parameters, and `limit` is the term.
"""

from kangaroo_fzn.core.graph import arity, param_at
from kangaroo_fzn.core.state import touch
from kangaroo_fzn.engine import evaluation
from kangaroo_fzn.engine.execution import begin
from kangaroo_fzn.learning.literals import at_least, at_most
from kangaroo_fzn.learning.solver import Propagator, Solver, is_fixed, low, operand
from kangaroo_fzn.learning.trail import because_of_bounds, conclude
from kangaroo_fzn.native.kernels import kernel


@kernel
def propagate_evaluation(solver: Solver, propagator: Propagator) -> bool:
    graph, state, term = solver.graph, solver.state, solver.graph.terms[propagator.limit]
    for slot in range(arity(term), 0, -1):
        if not is_fixed(solver, operand(solver, propagator, slot)):
            return True
    begin(graph, state)
    solver.work += 2 * arity(term)
    reason, result = solver.reason_count, operand(solver, propagator, 0)
    for slot in range(arity(term)):
        touch(state, param_at(graph, term, slot)).trial_value = low(solver, operand(solver, propagator, 1 + slot))
        because_of_bounds(solver, operand(solver, propagator, 1 + slot))
    value = evaluation.anew(graph, state, propagator.limit)
    begin(graph, state)
    return conclude(solver, reason, at_least(result, value)) and conclude(solver, reason, at_most(result, value))
