"""Gives each term of a graph its form, by tabulating every function that is not a plain sum."""

from kangaroo_fzn.core.graph import (
    ALL_DIFFERENT,
    ARITHMETIC,
    CONSTANT,
    ELEMENT,
    EXTREMUM,
    IN_SET,
    LIMIT,
    LINEAR,
    LOOKUP,
    NONE,
    POSITION,
    TABLE,
    Graph,
    Term,
    arity,
    clamp,
    in_domain,
    index_of,
    param_at,
    value_at,
)
from kangaroo_fzn.core.state import State, new_state, touch
from kangaroo_fzn.counters.forms import (
    MAX_SIZE,
    Form,
    Forms,
    add_form,
    add_literal,
    add_values,
    new_source,
    seal,
    store,
    to_source,
)
from kangaroo_fzn.engine import evaluation
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.terms import all_different, linear, table

TABULATED_KINDS = sum(1 << kind for kind in (EXTREMUM, ELEMENT, LOOKUP, ARITHMETIC, IN_SET, TABLE))
MAX_VALUES = 512  # of a variable
MAX_COMBINATIONS = 4096  # of the parameters of a term that is no sum, or the values of an all_different
MAX_BRANCHING = 5  # parameters of a term that is tried again by their counters
MAX_MAGNITUDE = 1 << 40  # of a term, so that amounts cannot overflow and are exact as floats
LEAST_ROOM, ROOM_PER_EDGE, MOST_ROOM = 1 << 18, 24, 1 << 22  # literals, and parts
WORK_PER_ROOM = 4


def tabulate(graph: Graph) -> Forms | None:
    """Returns None if the tables would be much larger than the graph."""
    room = min(LEAST_ROOM + ROOM_PER_EDGE * len(graph.edges), MOST_ROOM)
    forms = Forms(of=graph.live, parts=room, sources=graph.live + room // 8, owners=room, amounts=room, pairs=room)
    forms.allocate(buckets=graph.live + 1, values=MAX_SIZE, waiting=room)
    forms.buckets[:], forms.of["source"], forms.work_left = NONE, NONE, WORK_PER_ROOM * room
    _tabulate(graph, new_state(graph), forms)
    return forms if forms.work_left >= 0 else None


@kernel
def _tabulate_variable(graph: Graph, forms: Forms, variable: int) -> None:
    """Its source has the same number."""
    domain, bounds = graph.domains[variable], graph.bounds[variable]
    is_small = domain.size <= MAX_VALUES and max(-bounds.lower, bounds.upper) < MAX_MAGNITUDE
    if new_source(forms, domain.size if is_small else 1) != NONE and is_small:
        forms.constant = domain.lower
        for index in range(1, domain.size):
            add_literal(forms, forms.sources[variable].first + index, value_at(graph, variable, index) - domain.lower)
        store(forms, forms.of[variable], True)


@kernel
def _prepare_matches(forms: Forms, form: Form) -> bool:
    """Give a form of several sources its counter. Returns False if it cannot have one."""
    is_mixed = form.end > form.first and (
        forms.owners[forms.parts[form.first].literal] != forms.owners[forms.parts[form.end - 1].literal]
    )
    if form.is_exact and is_mixed and form.source == NONE:
        add_form(forms, form, 1)
        seal(forms)
        form.source = to_source(forms, MAX_SIZE)
        form.low, form.step = forms.low, forms.step
    return form.is_exact != 0 and (form.source != NONE or not is_mixed)


@kernel
def _add_match(graph: Graph, forms: Forms, param: int, match: int, amount: int) -> None:
    form = forms.of[param]
    forms.work_left -= 1
    if form.first == form.end:
        forms.constant += amount * (form.constant == match)
    elif param < len(graph.domains):
        if in_domain(graph, param, match):
            add_literal(forms, forms.sources[param].first + index_of(graph, param, match), amount)
    elif form.source != NONE:
        index, source = (match - form.low) // form.step, forms.sources[form.source]
        if form.low + form.step * index == match and 0 <= index < source.size:
            add_literal(forms, source.first + index, amount)
    else:
        forms.constant += amount * (form.constant == match)
        forms.work_left -= (form.end - form.first) >> 2
        for place in range(form.first, form.end):
            part = forms.parts[place]
            if form.constant == match or form.constant + part.amount == match:
                add_literal(forms, part.literal, -amount if form.constant == match else amount)


@kernel
def _add_sum(graph: Graph, forms: Forms, term: Term) -> bool:
    """Returns False if it had to leave out some summands."""
    is_exact = True
    for place in range(term.split, term.end):
        is_exact &= _prepare_matches(forms, forms.of[graph.edges[place].param])
    if is_exact:
        for place in range(term.split, term.end):
            edge = graph.edges[place]
            _add_match(graph, forms, edge.param, edge.match, edge.coefficient)
    for place in range(term.first, term.split):
        form = forms.of[graph.edges[place].param]
        add_form(forms, form, graph.edges[place].coefficient)
        is_exact &= form.is_exact != 0
    forms.constant += term.constant
    return is_exact


@inline
def _is_sum(term: Term) -> bool:
    return term.kind == LINEAR or term.kind == POSITION


@inline
def _radix(graph: Graph, param: int) -> int:
    return graph.bounds[param].upper - graph.bounds[param].lower + 1


@kernel
def _add_by_counter(forms: Forms, form: Form, factor: int) -> None:
    source = forms.sources[form.source]
    forms.constant += factor * form.low
    for index in range(1, source.size):
        add_literal(forms, source.first + index, factor * form.step * index)


@kernel
def _add_combination(graph: Graph, forms: Forms, term: Term, by_counters: bool) -> bool:
    """Adds one number whose digits are the values of the parameters, which may be read off their own counters."""
    stride = 1
    for slot in range(arity(term)):
        param = param_at(graph, term, slot)
        if not forms.of[param].is_exact or _radix(graph, param) > MAX_MAGNITUDE // stride:
            return False
        if by_counters and forms.of[param].source != NONE:
            _add_by_counter(forms, forms.of[param], stride)
        else:
            add_form(forms, forms.of[param], stride)
        forms.constant -= stride * graph.bounds[param].lower
        stride *= _radix(graph, param)
    return True


@kernel
def _evaluate(graph: Graph, state: State, index: int, total: int) -> int:
    """A counter may have values that nothing can give it, for which any result within bounds will do."""
    term, bounds = graph.terms[index], graph.bounds[index]
    if _is_sum(term):
        return clamp(linear.finish(term, total), bounds.lower, bounds.upper)
    for slot in range(arity(term)):
        param = param_at(graph, term, slot)
        touch(state, param).trial_value = graph.bounds[param].lower + total % _radix(graph, param)
        total //= _radix(graph, param)
    return evaluation.anew(graph, state, index)


@kernel
def _apply_function(graph: Graph, state: State, forms: Forms, index: int, max_size: int) -> bool:
    """Replace the sum by the term's value."""
    seal(forms)
    if forms.count == 0:
        forms.constant = _evaluate(graph, state, index, forms.constant)
        return True
    source = to_source(forms, max_size)
    if source != NONE:
        term = graph.terms[index]
        rows = term.constant if term.kind == TABLE and term.shape == table.SPARSE else 0
        forms.work_left -= forms.sources[source].size * rows
        for place in range(forms.sources[source].size if forms.work_left >= 0 else 0):
            forms.values[place] = _evaluate(graph, state, index, forms.values[place])
        add_values(forms, source)
    return source != NONE


@kernel
def _prepare_params(graph: Graph, forms: Forms, term: Term) -> bool:
    for slot in range(arity(term)):
        if not _prepare_matches(forms, forms.of[param_at(graph, term, slot)]):
            return False
    return True


@kernel
def _add_function(graph: Graph, state: State, forms: Forms, index: int) -> bool:
    """Parameters with too many combinations may still follow one sum, as the branches of a penalty on a count do."""
    term = graph.terms[index]
    if not _add_combination(graph, forms, term, False):
        return False
    if _apply_function(graph, state, forms, index, MAX_COMBINATIONS):
        return True
    if arity(term) > MAX_BRANCHING or not _prepare_params(graph, forms, term):
        return False
    return _add_combination(graph, forms, term, True) and _apply_function(graph, state, forms, index, MAX_COMBINATIONS)


@kernel
def _add_repeats(graph: Graph, forms: Forms, term: Term) -> bool:
    """An all_different has a counter for each value."""
    waiting, constant = 0, 0
    for value in range(term.low, term.high + 1):
        for slot in range(0 if all_different.is_excepted(graph, term, value) or forms.work_left < 0 else arity(term)):
            _add_match(graph, forms, param_at(graph, term, slot), value, 1)
        seal(forms)
        if forms.count == 0:
            constant, forms.constant = constant + max(0, forms.constant - 1), 0
            continue
        source = to_source(forms, MAX_SIZE)
        if source == NONE or waiting + forms.sources[source].size > len(forms.waiting):
            return False
        for index in range(forms.sources[source].size):
            part = forms.waiting[waiting]
            part.literal, part.amount = forms.sources[source].first + index, forms.values[index] - 1
            waiting += part.amount > 0
    forms.constant = constant
    for place in range(waiting):
        add_literal(forms, forms.waiting[place].literal, forms.waiting[place].amount)
    return True


@kernel
def _tabulate_term(graph: Graph, state: State, forms: Forms, index: int) -> None:
    term, is_exact = graph.terms[index], False
    if term.kind == CONSTANT:
        forms.constant, is_exact = term.constant, True
    elif _is_sum(term):
        is_exact = _add_sum(graph, forms, term)
        if term.shape == linear.CLAMP and term.low == -LIMIT and term.high == LIMIT:
            store(forms, forms.of[index], is_exact)
            return
        is_exact = is_exact and _apply_function(graph, state, forms, index, MAX_SIZE)
    elif term.kind == ALL_DIFFERENT:
        is_exact = _prepare_params(graph, forms, term) and term.high - term.low < MAX_COMBINATIONS
        is_exact = is_exact and _add_repeats(graph, forms, term)
    elif (TABULATED_KINDS >> term.kind) & 1:
        is_exact = _add_function(graph, state, forms, index)
    if not is_exact:
        seal(forms)
        forms.count = forms.constant = 0
    store(forms, forms.of[index], is_exact)


@entry
def _tabulate(graph: Graph, state: State, forms: Forms) -> None:
    for index in range(graph.live):
        term, bounds = graph.terms[index], graph.bounds[index]
        if forms.work_left < 0:
            return
        if index < len(graph.domains):
            _tabulate_variable(graph, forms, index)
        elif not term.is_float and not term.cyclic and max(-bounds.lower, bounds.upper) < MAX_MAGNITUDE:
            _tabulate_term(graph, state, forms, index)
