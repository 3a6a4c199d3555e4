"""Builds the terms for a network: searched variables, then definitions, then constraints."""

from functools import cached_property
from itertools import filterfalse

from kangaroo_fzn.compiler.building import floats
from kangaroo_fzn.compiler.building.functions import FUNCTIONS
from kangaroo_fzn.compiler.building.numbering import searched_in_order
from kangaroo_fzn.compiler.building.predicates import PREDICATES, compare
from kangaroo_fzn.compiler.global_constraints.counting import count_term
from kangaroo_fzn.compiler.network import DROPPED, NOTHING, Network, Relation
from kangaroo_fzn.compiler.rewrites.build_order import BuildOrder
from kangaroo_fzn.compiler.rewrites.definitions import Definitions
from kangaroo_fzn.compiler.rewrites.inference import FINITE, largest_constant
from kangaroo_fzn.compiler.symbolic.logic import Condition, negate
from kangaroo_fzn.compiler.symbolic.scope import Scope
from kangaroo_fzn.compiler.symbolic.sums import Sum, as_view, minus, number, of_term, only_term
from kangaroo_fzn.core.graph import LOOKUP, NONE
from kangaroo_fzn.core.pool import MAX_LISTED_VALUES
from kangaroo_fzn.model import IntSet
from kangaroo_fzn.terms import element, linear

MAX_INLINED = 64  # summands of a definition that is copied into its only reader
MIN_GUESSED_REACH = 2**31 - 2  # the limit that MiniZinc's users know from its bundled solver
NEARLY_WHOLE = 0.998  # Listing many such domains, as for `next[i] != i` on a long circuit, would be quadratic.
MIN_FLOAT_REACH = 4e6
TAME = 1 << 44  # A definition that can exceed this is clamped to its domain before others read it.

PREDICATE_BUILDERS = {**PREDICATES, "float_linear": floats.condition, "float_in": floats.condition}
FUNCTION_BUILDERS = {**FUNCTIONS, **dict.fromkeys(floats.ROUNDINGS, floats.rounding)}


class GraphBuilder:
    """`radius` limits how far a variable may range, so that no term overflows.

    It uses the network up: each relation is freed as it is built, so that the terms can take over its memory.
    """

    def __init__(self, build_order: BuildOrder, radius: int, float_step: float | None) -> None:
        self.network: Network = build_order.network
        self.definitions: Definitions = build_order.definitions
        self.build_order, self.radius, self.float_step = build_order, radius, float_step
        self.scope = Scope(self.network)
        self.variable = NOTHING  # the one being built, for messages
        self._listed = 0  # values, of all domains
        self._mentions = self.network.mentions()
        self._looked_up: dict[tuple[int, int, IntSet], bool] = {}

    def build(self) -> Scope:
        network, scope = self.network, self.scope
        scope.is_exact = not (network.float_bounds or self.build_order.cyclic)
        definitions = self.definitions
        cyclic = {variable: network.relations[definitions[variable]] for variable in sorted(self.build_order.cyclic)}
        for variable in searched_in_order(network, definitions):
            self.variable = variable
            self._search(variable)
        for variable in filterfalse(network.arrays.__contains__, self.build_order.order):
            self.variable = variable
            self._define(variable, self._take(definitions[variable]))
        self.variable = NOTHING
        for variable, relation in cyclic.items():
            scope.origin = relation.origin
            self._close(variable, relation)
        for place in definitions.unused(network):
            self._post(self._take(place))
        for table in definitions, self.build_order.order, self._mentions:
            table.clear()
        return scope

    def _take(self, place: int) -> Relation:
        relations = self.network.relations
        relation, relations[place] = relations[place], DROPPED
        self.scope.origin = relation.origin
        return relation

    @cached_property
    def _reach(self) -> int:
        """Returns how far a variable without bounds may have to go, judging by the model's numbers."""
        return 100 * largest_constant(self.network)

    def _window(self, domain: IntSet, radius: int) -> IntSet:
        """Returns the part of a domain within `radius` of its value nearest to zero."""
        if domain.upper - domain.lower <= radius:
            return domain
        centre = min((min(max(0, low), high) for low, high in domain.ranges), key=abs)
        return domain & IntSet.span(centre - radius, centre + radius)

    def _search(self, variable: int) -> None:
        scope, domain = self.scope, self.network.domains[variable]
        if variable in self.network.fixed:
            scope.name(variable, number(domain.lower))
        elif variable in self.network.float_bounds:
            low, high = self.network.float_bounds[variable]
            limit = 0.0 if low == high else max(MIN_FLOAT_REACH, float(self._reach))
            scope.searches_floats |= low < high
            scope.floats[variable] = floats.searched(scope, low, high, limit, self.float_step)
        elif domain.upper - domain.lower <= self.radius and not domain.parts:
            scope.values[variable] = scope.pool.variable(domain)
        else:
            is_bounded = domain.upper - domain.lower <= FINITE
            reach = self.radius if is_bounded else max(MIN_GUESSED_REACH, self._reach)
            window = self._window(domain, min(self.radius, reach))
            scope.is_exact &= window == domain
            is_listed = not window.has_gaps or self._lists(window)
            term = scope.pool.variable(window if is_listed else IntSet.span(window.lower, window.upper))
            scope.name(variable, of_term(scope.pool, term))
            if not is_listed:  # The gaps become a constraint.
                scope.origin = self.network.restricted_by.get(variable, NOTHING)
                scope.require(scope.logic.member(scope.sum(variable), window))

    def _lists(self, domain: IntSet) -> bool:
        """Says whether a domain with gaps is worth listing, as against searching its span."""
        is_nearly_whole = domain.size > NEARLY_WHOLE * (domain.upper - domain.lower + 1)
        if domain.size > MAX_LISTED_VALUES or (is_nearly_whole and self._listed > MAX_LISTED_VALUES):
            return False
        self._listed += domain.size
        return True

    def _define(self, variable: int, relation: Relation) -> None:
        scope = self.scope
        if variable in self.network.float_bounds:
            if not floats.define(scope, relation, variable):
                self._post(relation)
        elif variable in self.build_order.cyclic:
            index, domain = scope.term(relation.operands[0]), self.network.domains[variable]
            scope.values[variable] = element.open_element(scope.pool, index, domain.lower, domain.upper)
        elif variable != relation.result:
            self._name(variable, _solved_for(scope, relation, variable))
        elif relation.operator == "count" and (term := self._read_count(variable, relation)) != NONE:
            self._name(variable, of_term(scope.pool, term))
        elif relation.operator in FUNCTION_BUILDERS:
            self._name(variable, FUNCTION_BUILDERS[relation.operator](scope, relation))
        else:
            condition = scope.conditions[variable] = PREDICATE_BUILDERS[relation.operator](scope, relation)
            condition.is_shared |= self._mentions[variable] > 2

    def _read_count(self, variable: int, relation: Relation) -> int:
        """A count that is read, and too long to be copied, needs no symbolic form."""
        return count_term(self.scope, relation, MAX_INLINED + 1) if self._mentions[variable] > 1 else NONE

    def _name(self, variable: int, value: Sum) -> None:
        """Let a variable stand for a value, which must then be in its domain."""
        scope, pool, domain = self.scope, self.scope.pool, self.network.domains[variable]
        summands, constant = value
        term = only_term(value) if len(summands) == 1 else NONE
        if term == NONE:
            least, most = linear.total_bounds(pool, summands, constant)
        else:
            least, most = pool.lower[term], pool.upper[term]
        if domain.lower <= least and most <= domain.upper and not domain.parts and -least <= TAME and most <= TAME:
            readers = self._mentions[variable] - 1
            if len(summands) <= 1 or readers < 1 or (readers == 1 and len(summands) <= MAX_INLINED):
                scope.values[variable] = value if term == NONE else term
            else:
                scope.name(variable, as_view(pool, value))
        else:
            self._name_with_care(variable, value, least, most)

    def _name_with_care(self, variable: int, value: Sum, least: int, most: int) -> None:
        """Names a value that may be outside the domain, or so large that its readers could overflow."""
        scope, pool, domain, summands = self.scope, self.scope.pool, self.network.domains[variable], value.summands
        is_wild = least < -TAME or most > TAME
        if is_wild and most - least > self.radius:
            window = self._window(domain & IntSet.span(least, most) or domain, max(self.radius, TAME))
            scope.is_exact &= window.size >= (domain & IntSet.span(least, most)).size
            domain = window
        is_implied = domain.lower <= least and most <= domain.upper and not domain.parts
        readers = self._mentions[variable] - 1
        if len(summands) > 1 and (readers > 1 or (readers == 1 and (len(summands) > MAX_INLINED or not is_implied))):
            value = as_view(pool, value)
        if not is_implied:
            self._require_in(variable, value, domain)
            if is_wild:
                ends = max(least, min(most, domain.lower)), min(most, max(least, domain.upper))
                value = of_term(pool, linear.linear(pool, *value, linear.CLAMP, *ends))
        scope.name(variable, value)

    def _require_in(self, variable: int, value: Sum, domain: IntSet) -> None:
        scope, pool = self.scope, self.scope.pool
        scope.origin = self.network.restricted_by.get(variable, scope.origin)
        atom = next(iter(value.summands), None)
        if domain.has_gaps and value == ({atom: 1}, 0) and isinstance(atom, int):
            draft = pool.drafts[atom]
            if draft.kind == LOOKUP and self._looks_up_only(draft.data, draft.constant, draft.params[0], domain):
                return
        scope.require(scope.logic.member(value, domain))

    def _looks_up_only(self, data: int, length: int, index: int, domain: IntSet) -> bool:
        pool = self.scope.pool
        first, end = (data + offset for offset in element.reachable(pool, index, length))
        if (answer := self._looked_up.get((first, end, domain))) is None:
            values = IntSet.of(pool.data[first:end])
            answer = self._looked_up[first, end, domain] = values == domain or not values - domain
        return answer

    def _close(self, variable: int, relation: Relation) -> None:
        scope, value, domain = self.scope, self.scope.sum(variable), self.network.domains[variable]
        may_loop = variable in self.build_order.with_fallback
        fallback = scope.pool.variable(IntSet.span(domain.lower, domain.upper)) if may_loop else NONE
        twin = element.close_element(
            scope.pool, scope.term(variable), scope.cells(relation.operands[1]).array, fallback
        )
        scope.require(scope.logic.within(minus(value, of_term(scope.pool, twin)), 0, 0))
        self._require_in(variable, value, domain)

    def _post_disequality(self, relation: Relation) -> bool:
        """Takes a short cut for x != y + c, of which a colouring has hundreds of thousands."""
        scope, (factors, low, high, inside) = self.scope, relation.data
        if inside or low != high or factors != (1, -1) or not self.network.must_hold(relation):
            return False
        (left, shift), (right, other_shift) = map(scope.sum, relation.operands)
        if len(left) != 1 or len(right) != 1 or left == right:
            return False
        [(x, scale)], [(y, other_scale)], gap, pool = left.items(), right.items(), low - shift + other_shift, scope.pool
        if scale != 1 or other_scale != 1 or isinstance(x, tuple) or isinstance(y, tuple):
            return False
        if is_plain := pool.lower[x] - pool.upper[y] < gap < pool.upper[x] - pool.lower[y]:
            scope.constraints.setdefault(linear.linear(pool, {x: 1, y: -1}, 0, linear.INSIDE, gap, gap), scope.origin)
        return is_plain

    def _post(self, relation: Relation) -> None:
        scope, result = self.scope, relation.result
        if relation.operator == "linear" and self._post_disequality(relation):
            return
        if relation.operator in PREDICATE_BUILDERS:
            self._require_equivalent(result, PREDICATE_BUILDERS[relation.operator](scope, relation))
        elif result in self.network.float_bounds:
            floats.require_equal(scope, scope.term(result), floats.value(scope, relation))
        else:
            value = FUNCTION_BUILDERS[relation.operator](scope, relation)
            scope.require(compare(scope, minus(value, scope.sum(result)), 0, 0))

    def _require_equivalent(self, control: int, condition: Condition) -> None:
        scope, fixed = self.scope, self.network.fixed.get(control)
        if fixed is not None:
            scope.require(condition if fixed else negate(condition))
        else:
            condition.is_shared = True
            scope.require(scope.logic.any_of([negate(scope.condition(control)), condition]))
            scope.require(scope.logic.any_of([scope.condition(control), negate(condition)]))


def _solved_for(scope: Scope, relation: Relation, variable: int) -> Sum:
    operands, (factors, constant, _, _) = relation.operands, relation.data
    slot = operands.index(variable)
    sign = factors[slot]
    if len(operands) == 2:  # the commonest case, which can share the summands of the other side
        return scope.sum(operands[1 - slot]).scaled(-sign * factors[1 - slot], sign * constant)
    return scope.weighted_sum(factors, operands, -sign, sign * constant, variable)
