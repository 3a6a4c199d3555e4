"""A call of each global in globals.mzn, over a shared stock of small variables."""

import re
from typing import NamedTuple


class Stock(NamedTuple):
    type: str
    indices: range | None  # None for a single variable
    codes: range  # the integers that stand for its values
    code: str = "{}"


def _ints(lower, upper, indices=None):
    return Stock(f"var {lower}..{upper}", indices, range(lower, upper + 1))


def _bools(indices=None):
    return Stock("var bool", indices, range(2), "bool2int({})")


def _optionals(lower, upper, indices=None):
    return Stock(f"var opt {lower}..{upper}", indices, range(lower - 1, upper + 1), f"({{}} default {lower - 1})")


def _sets(indices=None):
    return Stock("var set of 1..2", indices, range(4), "sum (member in 1..2) (member * (member in {}))")


VARIABLES = {
    "x": _ints(1, 3, range(1, 4)),
    "y": _ints(1, 3, range(1, 3)),
    "z": _ints(0, 2, range(1, 3)),
    "odd": _ints(-2, 1, range(-1, 2)),
    "tour": _ints(0, 3, range(4)),
    "bits": _ints(0, 1, range(1, 5)),
    "n": _ints(0, 3),
    "k": _ints(1, 2),
    "v": _ints(-1, 2),
    "p": _bools(),
    "bs": _bools(range(1, 4)),
    "es": _bools(range(1, 4)),
    "nodes": _bools(range(4)),
    "links": _bools(range(1, 7)),
    "os": _optionals(1, 3, range(1, 4)),
    "op": _optionals(1, 2, range(1, 3)),
    "oq": _optionals(1, 2, range(1, 3)),
    "o": _optionals(1, 2),
    "s": _sets(),
    "t": _sets(),
    "ss": _sets(range(1, 3)),
    "ts": _sets(range(1, 3)),
}

# Shorthands that the calls may use.
MACROS = {
    "FLOATS": "[[0.5, -1.0, 2.25][e] | e in x]",
    "FLOAT": "[0.5, 2.25][k]",
    "HALF": "0.5",
    "SQUARE": "array2d(1..2, 1..2, bits)",
    "NONE": "[n | e in 1..0]",
    "GRAPH": "[1, 2, 1], [2, 3, 3]",
    "TANGLE": "[0, 1, 1, 2, 3, 2], [1, 2, 2, 0, 3, 3]",  # with a cycle, parallel edges and a loop
    "COUNTED": "4, 6, [1, 2, 2, 3, 4, 3], [2, 3, 3, 1, 4, 4]",
    "NO_EDGES": "3, 0, [], []",
    "WEIGHTED": "3, 3, [1, 2, 1], [2, 3, 3], [1, 1, 2]",
    "AUTOMATON": "2, 3, [| 1, 2, 0 | 2, 1, 1 |], 1, {2}",
    "BOXES": "2, [| 1, 2 | 2, 1 |], [| 0, 0 | 0, 0 |], [{1}, {2}], array2d(1..2, 1..2, bits), [k, 1]",
}

# The same floats times four.
WHOLE_FLOATS = {"FLOATS": "[[2, -4, 9][e] | e in x]", "FLOAT": "[2, 9][k]", "HALF": "2"}

# These are also tested as `holds <-> call`.
REIFIABLE = """
all_different(x)
all_different([x[1], 2, x[2]])
all_different([x[1], x[2], x[1]])
all_different(NONE)
all_different(os)
all_different(ss)
all_different_except(odd, {-2, 1})
all_different_except_0(odd)
all_disjoint(ss)
all_equal(x)
all_equal(ss)
among(n, odd, {-2, 0})
among(n, NONE, {1})
among(odd, {-2, 0}) = n
arg_max(odd) = v
arg_min(odd) = v
arg_max(bs) = n
arg_min(bs) = n
arg_max(FLOATS) = n
arg_min(os) = n
arg_sort([y[1], y[2], 2], x)
arg_sort(odd, [e - 2 | e in x])
at_least(2, x, 1)
at_least(1, ss, {1})
at_most(1, x, 2)
at_most(1, ss, {})
at_most1(ss)
bin_packing(3, odd, array1d(-1..1, [2, 1, 2]))
bin_packing(2, [y[1], 5000 * y[2], y[2]], [2, 1, 1])
bin_packing_capa(array1d(2..3, [3, 2]), x, [2, 1, 2])
bin_packing_load(array1d(2..3, z), x, [1, 0, 2])
bounded_dpath(WEIGHTED, 1, 3, bs, es, n)
bounded_path(WEIGHTED, 1, 3, bs, es, n)
circuit(tour)
circuit(odd)
circuit([n])
circuit(os)
connected(GRAPH, bs, es)
connected(TANGLE, nodes, links)
cost_mdd(y, 2, [1, 2], 3, [1, 2, 2], [{1, 2}, {1}, {3}], [1, 0, 2], [2, 0, 0], n)
cost_regular([n, v], AUTOMATON, [| 1, 0, 0 | 2, 1, 1 |], k)
cost_regular(y, AUTOMATON, [| 1, 0, 0 | 2, 1, 1 |], n)
count(odd, v, n)
count(x, 2) = n
count(bs, p) = n
count(NONE, 1, n)
count_eq(x, 2, 1)
count_neq(x, k, n)
count_neq(x, 2, 1)
count_lt(x, k, n)
count_lt(x, 2, 1)
count_leq(x, k, n)
count_leq(x, 2, 1)
count_gt(x, k, n)
count_gt(x, 2, 1)
count_geq(x, k, n)
count_geq(x, 2, 1)
cumulative(x, [2, 1, 1], [1, 1, 2], v)
cumulative([y[1], y[2], 2], [z[1], 2, 1], [1, z[2], 1], 2)
cumulative(os, [2, 1, 1], [1, 1, 2], 2)
d_weighted_spanning_tree(WEIGHTED, k, es, n)
dag(GRAPH, bs, es)
dag(TANGLE, nodes, links)
dconnected(GRAPH, bs, es)
dconnected(TANGLE, nodes, links)
decreasing(odd)
decreasing(bs)
decreasing(ss)
decreasing(FLOATS)
diffn(y, [1, k], z, [2, 1])
diffn(y, [1, k], [v, 2], [2, 1])
diffn_k(SQUARE, [| 1, 2 | k, 1 |])
diffn_nonstrict(y, [1, k], z, [2, 1])
diffn_nonstrict_k(SQUARE, [| 1, 2 | n, 1 |])
disjoint(s, t)
disjunctive(x, [2, v, 1])
disjunctive(os, [1, 2, 1])
disjunctive_strict(x, [2, v, 1])
disjunctive_strict(os, [1, 2, 0])
distribute(z, [1, k], x)
dpath(COUNTED, n, k, array1d(nodes), links)
dpath(GRAPH, k, 3, bs, es)
dpath(TANGLE, v, n, nodes, links)
dreachable(COUNTED, n, array1d(nodes), links)
dreachable(GRAPH, k, bs, es)
dsteiner(WEIGHTED, 1, bs, es, n)
dtree(GRAPH, k, bs, es)
dtree(TANGLE, v, nodes, links)
element(v, odd, n)
element(n, bs, p)
element(n, ss, s)
element(n, FLOATS, FLOAT)
exactly(1, x, 3)
exactly(1, ss, {2})
geost(BOXES)
geost_bb(BOXES, [0, 0], [n, 3])
geost_nonoverlap_k(y, [1, 1], z, [2, 1])
geost_smallest_bb(BOXES, [0, 0], [n, 3])
global_cardinality(x, [3, 1], z)
global_cardinality(x, [3, 1], [0, 1], [1, 2])
global_cardinality(x, [3, 1]) = z
global_cardinality(os, [3, 1], z)
global_cardinality(ss, [2, 1], z)
global_cardinality_closed(x, [3, 1], z)
global_cardinality_closed(x, [3, 1], [0, 1], [1, 2])
global_cardinality_closed(os, [3, 1], [0, 1], [1, 2])
increasing(odd)
increasing(bs)
increasing(ss)
increasing(FLOATS)
int_set_channel(y, ss)
inverse(array1d(0..1, y), z)
inverse(odd, odd)
inverse(x, y)
inverse(NONE, NONE)
inverse(op, oq)
inverse_in_range(y, z)
inverse_set(ss, ts)
knapsack([1, 2], [2, 1], z, n, v)
lex2(SQUARE)
lex2_strict(SQUARE)
lex_chain_greater(SQUARE)
lex_chain_greatereq(SQUARE)
lex_chain_greatereq_orbitope(SQUARE, 1)
lex_chain_less(SQUARE)
lex_chain_lesseq(SQUARE)
lex_chain_lesseq_orbitope(SQUARE, 1)
lex_greater(x, y)
lex_greatereq(y, z)
lex_less(y, x)
lex_less(NONE, y)
lex_less(bs, es)
lex_less(ss, ts)
lex_less(FLOATS, [FLOAT, HALF])
lex_lesseq(x, y)
lex_lesseq(bs, es)
link_set_to_booleans(s, bs)
maximum(n, odd)
maximum(FLOAT, FLOATS)
maximum_arg(odd, v)
mdd(y, 2, [1, 2], 3, [1, 2, 2], [{1, 2}, {1}, {3}], [2, 0, 0])
mdd_nondet(y, 2, [1, 2], 3, [1, 2, 2], [{1, 2}, {1, 3}, {3}], [2, 0, 0])
member(odd, v)
member(NONE, 1)
member(bs, p)
member(ss, s)
member(s, n)
member(FLOATS, FLOAT)
minimum(v, odd)
minimum(FLOAT, FLOATS)
minimum_arg(odd, v)
network_flow([| 1, 2 | 2, 3 | 1, 3 |], [3, 0, -3], x)
network_flow_cost([| 1, 2 | 2, 3 | 1, 3 |], [3, 0, -3], [1, 1, -1], x, n)
nvalue(n, odd)
partition_set(ss, 1..2)
path(COUNTED, n, k, array1d(nodes), links)
path(GRAPH, k, 3, bs, es)
path(NO_EDGES, n, k, bs, [])
path(TANGLE, v, n, nodes, links)
range(y, s, t)
reachable(GRAPH, k, bs, es)
reachable(TANGLE, v, nodes, links)
regular(x, AUTOMATON)
regular(tour, AUTOMATON)
regular(odd, 2, -1..0, array2d(1..2, -1..0, [1, 2, 2, 0]), 1, {2})
regular(x, "1* (2 | 3) 1*")
regular_nfa(odd, 2, -1..1, array2d(1..2, -1..1, [{1, 2}, {2}, {}, {2}, {1}, {1}]), 1, {2})
regular_nfa(x, 2, 3, [| {1, 2}, {2}, {} | {2}, {1}, {1} |], 1, {2})
roots(y, s, t)
seq_precede_chain(x)
seq_precede_chain(tour)
sliding_sum(3, 4, 2, x)
sliding_sum(-1, 0, 2, odd)
sort(y, z)
sort([x[1], odd[-1], 2, x[2], odd[0], x[1], v], [v, odd[0], odd[-1], n, x[2], x[3], 3])
sort(bits ++ [k], [z[1], z[2], n, y[1], y[2]])
span(o, n, op, [1, 2])
steiner(COUNTED, [1, 0, 2, -1, 0, 1], array1d(nodes), links, n)
steiner(WEIGHTED, bs, es, n)
strict_lex2(SQUARE)
strictly_decreasing(odd)
strictly_decreasing([p, bs[1]])
strictly_increasing(odd)
strictly_increasing([p, bs[1]])
subcircuit(tour)
subcircuit(odd)
subcircuit([n])
subgraph(GRAPH, bs, es)
sum_pred(k, [{1}, {1, 2}], [1, 2], n)
sum_set([1, 2], [2, 1], s, n)
symmetric_all_different(x)
table(x, [| 1, 2, 3 | 2, 2, 4 | 3, 1, 1 |])
table([n, k, n], [| 1, 2, 1 | 0, 1, 2 | 3, 1, 3 |])
table(bs, [| true, false, true | false, false, true |])
tree(GRAPH, k, bs, es)
tree(NO_EDGES, n, bs, [])
tree(TANGLE, v, nodes, links)
value_precede(3, 1, x)
value_precede(2, 1, os)
value_precede_chain([3, 0, 2], tour)
weighted_spanning_tree(WEIGHTED, es, n)
write(y, k, 1, z)
writes(y, [k], [1], z)
writes_seq(y, [k, 1], [1, 2], z)
v = if p then n elseif k = 1 then 2 else -1 endif
p = if k = 1 then bs[1] else bs[2] endif
FLOAT = if p then HALF else FLOATS[1] endif
v = array2d(0..1, -1..0, bits)[n, k - 2]
p = array2d(0..1, 1..2, bs ++ [true])[n, k]
FLOAT = array2d(0..1, 1..2, FLOATS ++ [HALF])[n, 1 + p]
s = array2d(0..1, 1..2, ss ++ [{1}, {}])[n, k]
""".strip().splitlines()

# The standard library refuses to reify these, or does it only in one direction.
PLAIN_ONLY = """
alternative(o, n, op, [1, 2])
neural_net([0.5 * v], [1], [int2float(n)], [2], [0.0, 0.0], [1.5, 0.5], [1, 1], [1, 1], NT_RELU)
piecewise_linear(0.5 * k, int2float(n), [0.0, 4.0], [0.0, 8.0])
piecewise_linear(int2float(v), int2float(n), [-1.0, 0.0, 2.0], [3.0, 0.0, 2.0])
seq_precede_chain(ss)
strictly_increasing(os)
table(op, [| 1, <> | 2, 2 |])
value_precede(2, 1, ss)
value_precede_chain([2, 1], ss)
""".strip().splitlines()


def expanded(call, macros=MACROS):
    return re.sub(r"\w+", lambda word: macros.get(word[0], word[0]), call)


def stock_of(call):
    return {name: stock for name, stock in VARIABLES.items() if re.search(rf"\b{name}\b", expanded(call))}


def declarations(call):
    for name, (kind, indices, _, _) in stock_of(call).items():
        yield f"array [{indices[0]}..{indices[-1]}] of {kind}: {name};" if indices else f"{kind}: {name};"
