"""Reads the system of counters off the forms of a graph's terms."""

import numpy as np

from kangaroo_fzn.core.arrays import ranges
from kangaroo_fzn.core.graph import LINEAR, NONE, Graph
from kangaroo_fzn.counters.counters import Counters
from kangaroo_fzn.counters.forms import Forms


def unpriced_counters(graph: Graph, forms: Forms, searched: np.ndarray) -> Counters:
    """Returns counters whose literals have no cost or violation yet."""
    sources = forms.sources[: forms.source_count]
    lengths = sources["end_part"] - sources["first_part"]
    parts = forms.parts[ranges(sources["first_part"], lengths)]
    first, sets = np.append(sources["first"], forms.literal_count).astype(int), np.full(len(sources), NONE)
    sets[searched] = np.where(sources["size"][searched] > 1, searched, NONE)
    return Counters(
        variable_count=len(graph.domains),
        first=first,
        start=sources["start"].astype(int),
        sets=sets,
        value=_values(graph, first),
        cost=np.zeros(forms.literal_count),
        violation=np.zeros(forms.literal_count, int),
        literal=parts["literal"].copy(),
        target=np.repeat(np.arange(len(sources)), lengths),
        amount=parts["amount"].copy(),
        constraints=np.zeros(0, int),
        covered=set(),
        fixed_cost=0.0,
        has_whole_cost=False,
    )


def amounts_of(forms: Forms, term: int) -> np.ndarray:
    """Returns what each literal adds to the term."""
    amounts, form = np.zeros(forms.literal_count), forms.of[:][term]
    parts = forms.parts[form["first"] : form["end"]]
    amounts[parts["literal"]] = parts["amount"]
    return amounts


def exact_constraints(graph: Graph, forms: Forms, constraints: np.ndarray, cost: int) -> np.ndarray:
    """Returns those that have a form. A bound on the cost is left out: it seldom binds, and ties all together."""
    is_exact = forms.of["is_exact"][constraints] != 0
    return np.asarray(constraints[is_exact & ~np.isin(constraints, _bounds_on(graph, cost, constraints))])


def _values(graph: Graph, first: np.ndarray) -> np.ndarray:
    domains, sizes = graph.domains[:], np.diff(first)[: len(graph.domains)]
    values, is_listed = np.zeros(first[-1], int), domains["first"] != NONE
    values[: sizes.sum()] = ranges(domains["lower"], sizes)
    listed = ranges(first[: len(sizes)][is_listed], sizes[is_listed])
    values[listed] = graph.domain_values[ranges(domains["first"][is_listed], sizes[is_listed])]
    return values


def _bounds_on(graph: Graph, cost: int, constraints: np.ndarray) -> list[int]:
    terms, factors = graph.terms[:], graph.edges["coefficient"]
    if cost == NONE or terms["kind"][cost] != LINEAR:
        return []

    def params(term: int) -> np.ndarray:
        return np.asarray(graph.edges["param"][terms["first"][term] : terms["end"][term]])

    summed, arities = params(cost), (terms["end"] - terms["first"])[constraints]
    alike = constraints[(terms["kind"][constraints] == LINEAR) & (arities == len(summed)) & (arities > 1)].tolist()

    def is_multiple(term: int) -> bool:
        own, its = (factors[terms["first"][each] : terms["end"][each]] for each in (cost, term))
        return np.array_equal(params(term), summed) and np.allclose(own / own[0], its / its[0])

    return list(filter(is_multiple, alike))
