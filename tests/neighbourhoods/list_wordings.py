"""Small models with lists, in several wordings. Each has a side constraint that changes its optimum."""

from typing import NamedTuple

from kangaroo_fzn.neighbourhoods.lists.tables import ROWS, SUCCESSORS

DATA = """include "circuit.mzn"; include "subcircuit.mzn"; include "all_different.mzn";
include "alldifferent_except_0.mzn"; include "alldifferent_except.mzn"; include "global_cardinality.mzn";
int: n = 6; set of int: C = 1..n;
array [0..n] of int: x = array1d(0..n, [5, 0, 9, 2, 8, 1, 7]);
array [0..n] of int: y = array1d(0..n, [4, 1, 8, 9, 0, 5, 5]);
array [0..n, 0..n] of int: d = array2d(0..n, 0..n, [
  abs(x[i] - x[j]) + abs(y[i] - y[j]) + (i != j) * ((i * i + 3 * j) mod 4) | i, j in 0..n]);
array [0..n] of int: weight = array1d(0..n, [0, 3, 4, 2, 5, 3, 2]);
"""
FLEET = """set of int: N = 1..n + 4; set of int: FROM = 1..n + 2;
array [N] of int: at = [if i in C then i else 0 endif | i in N];
array [N, N] of int: way = array2d(N, N, [d[at[i], at[j]] | i, j in N]);
array [N] of var N: next; array [N] of var 1..2: van;
constraint circuit(next) /\\ next[n + 3] = n + 2 /\\ next[n + 4] = n + 1;
constraint forall (v in 1..2) (van[n + v] = v /\\ van[n + 2 + v] = v) /\\ forall (i in FROM) (van[next[i]] = van[i]);
var int: driving = sum (i in FROM) (way[i, next[i]]);
"""
LOADS = """array [N] of var 0..12: load; constraint load[n + 1] = 0 /\\ load[n + 2] = 0;
constraint forall (i in FROM) (load[next[i]] = load[i] + weight[at[i]]);
"""
TIMES = """array [N] of var 0..52: t; constraint t[n + 1] = 0 /\\ t[n + 2] = 0;
constraint forall (i in FROM) (t[next[i]] >= t[i] + 2 + way[i, next[i]]);
"""
ROUTES = """array [1..2, 1..4] of var 0..n: stop;
constraint global_cardinality(array1d(stop), [c | c in C], [1 | c in C]);
constraint forall (v in 1..2, p in 1..3) (stop[v, p] = 0 -> stop[v, p + 1] = 0);
var int: rows = sum (v in 1..2) (
  d[0, stop[v, 1]] + sum (p in 1..3) (d[stop[v, p], stop[v, p + 1]]) + d[stop[v, 4], 0]);
"""
TOUR = """array [0..n] of var 0..n: tour; constraint all_different(tour) /\\ tour[0] = 0;
var int: length_of_tour = sum (p in 0..n) (d[tour[p], tour[(p + 1) mod (n + 1)]]);
"""
CIRCUIT = "array [0..n] of var 0..n: succ; var int: ring = sum (i in 0..n) (d[i, succ[i]]);"


class Wording(NamedTuple):
    form: int
    text: str
    cost: str
    side: str


WORDINGS = {
    "depots in pairs": Wording(SUCCESSORS, FLEET + LOADS, "driving", "van[2] != van[6] /\\ van[1] != van[5]"),
    "together": Wording(SUCCESSORS, FLEET + LOADS, "driving", "van[1] = van[2] /\\ van[3] = van[4]"),
    "lateness": Wording(
        SUCCESSORS, FLEET + TIMES, "driving + sum (c in C) (max(0, t[c] - 3 * c))", "t[1] > t[5] /\\ t[2] < t[6]"
    ),
    "synchronised": Wording(SUCCESSORS, FLEET + TIMES, "driving", "t[2] = t[6] + 1"),
    "a break": Wording(SUCCESSORS, FLEET + TIMES, "driving", "forall (c in C) (t[c] <= 11 \\/ t[c] >= 30)"),
    "single depots": Wording(
        SUCCESSORS,
        """array [1..n + 2] of var 1..n + 2: next; array [1..n + 2] of var 0..12: load;
        array [1..n + 2, 1..n + 2] of int: way = array2d(1..n + 2, 1..n + 2,
          [d[i * (i <= n), j * (j <= n)] | i, j in 1..n + 2]);
        constraint circuit(next) /\\ load[n + 1] = 0 /\\ load[n + 2] = 0;
        constraint forall (c in C) (load[c] = load[next[c]] + weight[c]);""",
        "sum (i in 1..n + 2) (way[i, next[i]])",
        "next[1] = 2",
    ),
    "first and next": Wording(
        SUCCESSORS,
        """array [1..2] of var 0..n: first; array [C] of var 0..n: next; array [C] of var 1..4: rank;
        constraint alldifferent_except_0(first ++ next) /\\ sum (c in first ++ next) (c != 0) = n;
        constraint forall (c in C) (next[c] != 0 -> rank[next[c]] > rank[c]);""",
        "sum (v in 1..2) (d[0, first[v]]) + sum (c in C) (d[c, next[c]])",
        "rank[1] > rank[2] + 2 /\\ rank[3] = 1",
    ),
    "optional": Wording(
        SUCCESSORS,
        CIRCUIT + "constraint subcircuit(succ) /\\ succ[0] != 0;",
        "ring + sum (c in C) (3 * weight[c] * (succ[c] = c))",
        "ring in 1..30",
    ),
    "partly optional": Wording(
        SUCCESSORS,
        CIRCUIT + "constraint subcircuit(succ) /\\ forall (c in {0, 3, 4}) (succ[c] != c);",
        "ring + sum (c in C) (weight[c] * (succ[c] = c))",
        "succ[2] != 2 /\\ succ[1] != 1",
    ),
    "padded rows": Wording(ROWS, ROUTES, "rows", "forall (v in 1..2) (sum (p in 1..4) (weight[stop[v, p]]) <= 10)"),
    "sums over labels": Wording(
        SUCCESSORS, FLEET, "driving", "forall (v in 1..2) (sum (c in C where van[c] = v) (weight[c]) <= 10)"
    ),
    "no loops": Wording(
        SUCCESSORS, CIRCUIT + "constraint circuit(succ) /\\ forall (i in 0..n) (succ[i] != i);", "ring", "ring > 48"
    ),
    "a depot for each list": Wording(
        SUCCESSORS,
        """array [1..n + 2] of var 1..n + 2: next; array [1..n + 2] of var 0..12: load;
        array [1..2] of var 0..2: base; array [1..n + 2] of var 0..n: at = [c | c in C] ++ base;
        constraint circuit(next) /\\ load[n + 1] = 0 /\\ load[n + 2] = 0;
        constraint forall (c in C) (load[c] = load[next[c]] + weight[c]);""",
        "sum (i in 1..n + 2) (d[at[i], at[next[i]]])",
        "base[1] = 0 /\\ base[2] < 2",
    ),
    "open chains with a cap": Wording(
        SUCCESSORS,
        """array [C] of var 0..n: prev; array [C] of var 0..14: load; array [C] of var 0..20: leg;
        constraint alldifferent_except_0(prev) /\\ count(prev, 0) <= 2;
        constraint forall (c in C) (prev[c] = 0 -> load[c] = weight[c] /\\ leg[c] = 1);
        constraint forall (b, c in C) (prev[c] = b -> load[c] = load[b] + weight[c] /\\ leg[c] = d[b, c]);""",
        "sum (leg)",
        "forall (c in C) (load[c] <= 10) /\\ load[1] > 3",
    ),
    "open chains with few arcs": Wording(
        SUCCESSORS,
        """array [C] of var 1..n + 1: next; array [C] of var 0..19: left; constraint alldifferent_except(next, {n + 1});
        constraint forall (c in C) (next[c] in {n + 1} union {k | k in C where x[k] > x[c] /\\ d[c, k] < 12});
        constraint forall (c in C) (left[c] = weight[c] + if next[c] > n then 0 else left[next[c]] endif);""",
        "sum (c in C) (if next[c] > n then 15 else d[c, next[c]] endif)",
        "forall (c in C) (left[c] <= 7)",
    ),
    "separators": Wording(
        ROWS,
        """array [1..n + 2] of var 0..n: stop; array [0..n + 2] of var 0..12: load; constraint load[0] = 0;
        constraint global_cardinality(stop, [c | c in C], [1 | c in C]);
        constraint forall (p in 1..n + 2) (
          load[p] = if stop[p] = 0 then 0 else load[p - 1] + weight[stop[p]] endif);""",
        "d[0, stop[1]] + sum (p in 2..n + 2) (d[stop[p - 1], stop[p]]) + d[stop[n + 2], 0]",
        "forall (p in 1..n + 2) (load[p] <= 7)",
    ),
    "flags and directions": Wording(
        ROWS,
        """array [C] of var C: road; array [C] of var bool: ahead; array [2..n] of var bool: fresh;
        array [C] of var 0..19: load; constraint all_different(road) /\\ load[1] = weight[road[1]];
        array [C] of var 0..n: entry = [if ahead[c] then c else (3 * c) mod 7 endif | c in C];
        array [C] of var 0..n: exit = [if ahead[c] then (3 * c) mod 7 else c endif | c in C];
        constraint forall (p in 2..n) (load[p] = weight[road[p]] + if fresh[p] then 0 else load[p - 1] endif);""",
        """d[0, entry[road[1]]] + d[exit[road[n]], 0] + sum (p in 2..n) (if fresh[p]
          then d[exit[road[p - 1]], 0] + d[0, entry[road[p]]] else d[exit[road[p - 1]], entry[road[p]]] endif)""",
        "forall (p in C) (load[p] <= 7)",
    ),
    "one row": Wording(ROWS, TOUR, "length_of_tour", "tour[1] = 3 /\\ tour[2] < tour[6]"),
}

# Each has several structures, which a constraint ties together.
PLANTS = "array [1..4] of var 1..3: plant; var int: making = sum (k in 1..4) ((k * plant[k] * 5) mod 7);"
SEVERAL = {
    "routes and choices": (FLEET + LOADS + PLANTS + "constraint plant[1] = van[1] + 1;", "driving + making", 1),
    "a tour and a circuit": (
        TOUR + CIRCUIT + "constraint circuit(succ) /\\ succ[0] > tour[3];",
        "length_of_tour + ring",
        2,
    ),
    "rows, a circuit and choices": (
        ROUTES + CIRCUIT + PLANTS + "constraint circuit(succ) /\\ succ[0] < stop[1, 1] /\\ succ[1] != plant[1] + 3;",
        "rows + ring + making",
        2,
    ),
}
