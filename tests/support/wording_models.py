"""Small random problems, each in a plain wording that Gecode solves at once, and in those that are restated."""

from collections.abc import Callable
from typing import NamedTuple


class Family(NamedTuple):
    data: Callable  # draws the data, and declares what all wordings share
    plain: str
    wordings: dict[str, str]
    recognised: str  # in the words of `-v`


def numbers(random, count, low, high):
    return [random.randint(low, high) for _ in range(count)]


def _tour_data(random):
    return f"""int: n = 7; set of int: N = 1..n;
        array[N, N] of int: d = array2d(N, N, {numbers(random, 49, 1, 40)});"""


DEGREES = r"""array[N, N] of var 0..1: x; solve minimize sum(i, j in N)(d[i, j] * x[i, j]);
    constraint forall(i in N)(x[i, i] = 0 /\ sum(x[i, ..]) = 1 /\ sum(x[.., i]) = 1);"""
BY_POSITION = "solve minimize sum(k in N)(d[city[k], city[k mod n + 1]]);"
BY_RANK = """array[N] of var N: rank; array[N] of var N: city;
    solve minimize sum(c in N)(d[c, city[rank[c] mod n + 1]]);"""
TOURS = Family(
    _tour_data,
    "array[N] of var N: next; constraint circuit(next); solve minimize sum(i in N)(d[i, next[i]]);",
    {
        "the city at the next rank": BY_RANK + "constraint forall(c in N)(city[rank[c]] = c) /\\ rank[1] = 1;",
        "the same, with no fixed city": BY_RANK + 'include "inverse.mzn"; constraint inverse(rank, city);',
        "ranks": DEGREES
        + """array[2..n] of var 1..n - 1: u;
            constraint forall(i, j in 2..n where i != j)(u[i] - u[j] + (n - 1) * x[i, j] <= n - 2);""",
        "lifted ranks": DEGREES
        + """array[2..n] of var 1..n - 1: u;
            constraint forall(i, j in 2..n where i != j)(
                u[i] - u[j] + (n - 1) * x[i, j] + (n - 3) * x[j, i] <= n - 2);""",
        "implications": DEGREES
        + """array[N] of var N: u; constraint u[1] = 1;
            constraint forall(i in N, j in 2..n where i != j)(x[i, j] = 1 -> u[j] = u[i] + 1);""",
        "flow": DEGREES
        + """array[N, N] of var 0..n - 1: f; constraint sum(f[1, ..]) = n - 1;
            constraint forall(i, j in N)(f[i, j] <= (n - 1) * x[i, j]);
            constraint forall(i in 2..n)(sum(f[.., i]) - sum(f[i, ..]) = 1);""",
        "some and at most one": r"""array[N, N] of var bool: x; array[N] of var N: u;
            constraint forall(i in N)(exists(j in N where j != i)(x[i, j]) /\ exists(j in N where j != i)(x[j, i]));
            constraint forall(i in N)(sum(x[i, ..]) <= 1 /\ sum(x[.., i]) <= 1);
            constraint forall(i in N, j in 2..n where i != j)(x[i, j] -> u[j] > u[i]);
            solve minimize sum(i, j in N)(d[i, j] * x[i, j]);""",
        "positions": r"""array[N, N] of var bool: z; constraint forall(i in N)(sum(z[i, ..]) = 1 /\ sum(z[.., i]) <= 1);
            array[N] of var N: city = [sum(i in N)(i * z[i, k]) | k in N];"""
        + BY_POSITION,
    },
    "a tour of",
)


def _route_data(random):
    return f"""int: n = 6; int: m = 3; int: Q = 12; set of int: C = 1..n; set of int: V = 0..n; set of int: K = 1..m;
        array[V, V] of int: d = array2d(V, V, [e * (k mod (n + 2) != 1) | k in 1..49,
            e in [{numbers(random, 49, 3, 15)}[k]]]);
        array[V] of int: q = array1d(V, {[0, *numbers(random, 6, 2, 6)]});
        array[V] of int: opens = array1d(V, {[0, *numbers(random, 6, 0, 25)]});
        array[V] of int: closes = array1d(V, [80] ++ [opens[i] + 18 | i in C]);"""


def _giant_tour(rule=""):
    return rf"""set of int: N = 1..n + 2 * m; array[N] of int: p = [i * (i <= n) | i in N];
        array[N] of var N: next; array[N] of var 0..Q: load; array[N] of var 0..80: t; array[N] of var K: van;
        constraint circuit(next) /\ forall(i in N)(t[i] in opens[p[i]]..closes[p[i]]);
        constraint forall(k in K)(next[n + m + k] = n + k mod m + 1 /\ load[n + k] = 0 /\ van[n + k] = k);
        constraint forall(i in 1..n + m)(van[next[i]] = van[i] /\ load[next[i]] = load[i] + q[p[i]]
            /\ t[next[i]] >= t[i] + d[p[i], p[next[i]]]); {rule}
        solve :: int_search(next, first_fail, indomain_min) minimize sum(i in 1..n + m)(d[p[i], p[next[i]]]);"""


TWO_INDEXES = r"""array[V, V] of var 0..1: x; solve minimize sum(i, j in V)(d[i, j] * x[i, j]);
    constraint forall(i in V)(x[i, i] = 0) /\ forall(i in C)(sum(x[i, ..]) = 1) /\ sum(x[0, ..]) <= m;
    array[C] of var 0..80: t; constraint forall(i in C)(t[i] in opens[i]..closes[i]
        /\ (x[0, i] = 1 -> t[i] >= d[0, i]) /\ (x[i, 0] = 1 -> t[i] + d[i, 0] <= closes[0]));
    constraint forall(i, j in C where i != j)(
        t[i] + d[i, j] - max(0, closes[i] + d[i, j] - opens[j]) * (1 - x[i, j]) <= t[j]);"""
ENTERED_ONCE = "constraint forall(i in C)(sum(x[.., i]) = 1);"
THREE_INDEXES = r"""array[V, V, K] of var 0..1: x; array[V, K] of var 0..1: y; array[V] of var 0..80: t;
    constraint forall(i in V, k in K)(
        x[i, i, k] = 0 /\ sum(x[i, .., k]) = y[i, k] /\ sum(x[.., i, k]) = y[i, k] /\ t[i] in opens[i]..closes[i]);
    constraint forall(i in C)(sum(y[i, ..]) = 1) /\ forall(k in K)(sum(i in C)(q[i] * y[i, k]) <= Q);
    constraint forall(i in V, j in C where i != j)(t[j] >= t[i] + d[i, j] - 200 * (1 - sum(x[i, j, ..])));"""
TOURS_BY_VEHICLE = r"""include "subcircuit.mzn"; array[K, V] of var V: next; array[V] of var 0..80: t;
    constraint forall(k in K)(subcircuit(array1d(V, [next[k, i] | i in V])) /\ t[next[k, 0]] >= d[0, next[k, 0]]);
    constraint t[0] = closes[0] /\ forall(i in C)(t[i] in opens[i]..closes[i]);
    constraint forall(k in K)(sum(i in C)(q[i] * (next[k, i] != i)) <= Q);"""
RULES_BY_VEHICLE = r"""solve minimize sum(k in K, i in V)(d[i, next[k, i]]);
    constraint forall(k in K, i in C)(next[k, i] != i -> t[next[k, i]] >= t[i] + d[i, next[k, i]]);"""
ROUTES = Family(
    _route_data,
    _giant_tour(),
    {
        "loads": TWO_INDEXES
        + ENTERED_ONCE
        + r"""array[C] of var 0..Q: u; constraint forall(i in C)(u[i] >= q[i]) /\ sum(x[0, ..]) = sum(x[.., 0]);
            constraint forall(i, j in C where i != j)(u[i] - u[j] + Q * x[i, j] <= Q - q[j]);""",
        "a tour for each vehicle": TOURS_BY_VEHICLE
        + RULES_BY_VEHICLE
        + "constraint forall(i in C)(sum(k in K)(next[k, i] != i) = 1);",
        "tours that all but one skip": TOURS_BY_VEHICLE
        + RULES_BY_VEHICLE
        + 'include "count.mzn"; constraint forall(i in C)(count([next[k, i] | k in K], i, m - 1));',
        "tours and a vehicle for each customer": TOURS_BY_VEHICLE
        + r"""array[C] of var K: van; array[C] of var V: after = [[next[k, i] | k in K][van[i]] | i in C];
            constraint forall(i in C)(t[after[i]] >= t[i] + d[i, after[i]]);
            constraint forall(i in C, k in K)(van[i] = k <-> next[k, i] != i);
            solve minimize sum(k in K)(d[0, next[k, 0]]) + sum(i in C)(d[i, after[i]]);""",
        "falling loads": TWO_INDEXES
        + r"""array[C] of var 0..Q: left; constraint forall(i in C)(sum(x[.., i]) = sum(x[i, ..])
            /\ left[i] <= Q - q[i]);
            constraint forall(i, j in C where i != j)(x[i, j] = 1 -> left[j] <= left[i] - q[j]);""",
        "flow": TWO_INDEXES
        + ENTERED_ONCE
        + r"""array[V, V] of var 0..Q: f; constraint forall(i in C)(sum(f[.., i]) - sum(f[i, ..]) = q[i]);
            constraint forall(i, j in V)(q[j] * x[i, j] <= f[i, j] /\ f[i, j] <= (Q - q[i]) * x[i, j]);""",
        "visits by vehicle": THREE_INDEXES + "solve minimize sum(i, j in V, k in K)(d[i, j] * x[i, j, k]);",
        "times by vehicle": r"""set of int: W = 0..n + 1; array[W] of int: p = array1d(W, [i mod (n + 1) | i in W]);
            array[W, W, K] of var 0..1: x; array[W, K] of var 0..80: t;
            constraint forall(i in W, k in K)(
                x[i, i, k] + x[i, 0, k] + x[n + 1, i, k] = 0 /\ t[i, k] in opens[p[i]]..closes[p[i]]);
            constraint forall(i in C)(sum(x[i, .., ..]) = 1 /\ forall(k in K)(sum(x[.., i, k]) = sum(x[i, .., k])));
            constraint forall(k in K)(sum(x[0, .., k]) = 1 /\ sum(i in C, j in W)(q[i] * x[j, i, k]) <= Q);
            constraint forall(i, j in W, k in K where i != j)(
                t[i, k] + d[p[i], p[j]] - 200 * (1 - x[i, j, k]) <= t[j, k]);
            solve minimize sum(i, j in W, k in K)(d[p[i], p[j]] * x[i, j, k]);""",
    },
    "3 routes of 6 visits",
)
NO_VEHICLES = Family(
    _route_data,
    _giant_tour(),
    {
        "zero for the depot": r"""include "alldifferent_except_0.mzn";
            array[C] of var V: next; array[C] of var 0..Q: load; array[C] of var 0..80: t;
            array[C] of var bool: is_first = [forall(j in C)(next[j] != i) | i in C];
            constraint alldifferent_except_0(next) /\ sum(is_first) <= m;
            constraint forall(i in C)(load[i] >= q[i] /\ t[i] in opens[i]..closes[i] /\ (is_first[i] -> t[i] >= d[0, i])
                /\ (next[i] != 0 -> load[next[i]] >= load[i] + q[next[i]])
                /\ (next[i] != 0 -> t[next[i]] >= t[i] + d[i, next[i]]));
            solve minimize sum(i in C)(d[i, next[i]] + d[0, i] * is_first[i]);"""
    },
    "6 routes of 6 visits",
)
MIXED_FLEET = Family(
    _route_data,
    _giant_tour(r"constraint van[1] != 3 /\ van[2] != 2 /\ (van[3] = 1 -> next[3] = 4);"),
    {
        "barred arcs": THREE_INDEXES
        + r"""constraint y[1, 3] = 0 /\ forall(j in V)(x[2, j, 2] = 0 /\ (j != 4 -> x[3, j, 1] = 0));
            solve minimize sum(i, j in V, k in K)(d[i, j] * x[i, j, k]);"""
    },
    "3 routes of 6 visits",
)


def _line_data(random):
    return f"""int: n = 6; int: m = 3; int: H = 160; set of int: J = 1..n; set of int: M = 1..m;
        array[J, M] of int: p = array2d(J, M, {numbers(random, 18, 1, 9)}); var 0..H: span; solve minimize span;"""


def _by_position(duration):
    return rf"""array[J, M] of var 0..H: c; constraint span >= c[n, m] /\ forall(k in J, i in M)(
        c[k, i] >= {duration} + if k > 1 then c[k - 1, i] else 0 endif
            /\ (i > 1 -> c[k, i] >= c[k, i - 1] + {duration}));"""


BY_JOB = """array[J, M] of var 0..H: s; constraint forall(j in J, i in 2..m)(s[j, i] >= s[j, i - 1] + p[j, i - 1]);
    predicate ahead(var int: a, var int: b, int: i) = s[a, i] + p[a, i] <= s[b, i];"""
SPAN = "constraint forall(j in J)(span >= s[j, m] + p[j, m]);"
RANKS = "array[J] of var J: r; constraint all_different(r);"
FLOW_LINES = Family(
    _line_data,
    "array[J] of var J: job; constraint all_different(job);" + _by_position("p[job[k], i]"),
    {
        "positions": r"array[J, J] of var 0..1: z; constraint forall(j in J)(sum(z[j, ..]) = 1 /\ sum(z[.., j]) = 1);"
        + _by_position("sum(j in J)(p[j, i] * z[j, k])"),
        "ranks": BY_JOB
        + """array[J] of var 0..n - 1: r; constraint all_different(r);
            constraint span = max(j in J)(s[j, m] + p[j, m]);
            constraint forall(a, b in J where a != b, i in M)(r[a] < r[b] -> ahead(a, b, i));""",
        "a big M for each pair": BY_JOB
        + SPAN
        + r"""array[J, J] of var 0..1: y; constraint forall(a, b in J where a < b, i in M)(
            s[a, i] + p[a, i] <= s[b, i] + H * (1 - y[a, b]) /\ s[b, i] + p[b, i] <= s[a, i] + H * y[a, b]);""",
        "transitive Booleans": BY_JOB
        + SPAN
        + r"""array[J, J] of var bool: y; constraint forall(a, b in J where a < b)(y[a, b] + y[b, a] = 1);
            constraint forall(a, b, c in J where card({a, b, c}) = 3)(y[a, b] /\ y[b, c] -> y[a, c]);
            constraint forall(a, b in J where a != b, i in M)(y[a, b] -> ahead(a, b, i));""",
        "either first": BY_JOB + SPAN + r"constraint forall(a, b in J where a < b)(forall(i in M)(ahead(a, b, i)) "
        r"\/ forall(i in M)(ahead(b, a, i)));",
        "the same order on every machine": BY_JOB
        + SPAN
        + """constraint forall(i in M)(disjunctive(s[.., i], p[.., i]));
            constraint forall(a, b in J where a < b, i in 2..m)(s[a, 1] < s[b, 1] <-> s[a, i] < s[b, i]);""",
        "ranks that agree with the starts": BY_JOB
        + SPAN
        + RANKS
        + """constraint forall(i in M)(disjunctive(s[.., i], p[.., i]));
            constraint forall(a, b in J where a < b, i in M)(r[a] < r[b] <-> s[a, i] < s[b, i]);""",
        "neighbouring ranks": BY_JOB
        + SPAN
        + RANKS
        + "constraint forall(a, b in J where a != b, i in M)(r[b] = r[a] + 1 -> ahead(a, b, i));",
        "if then else": BY_JOB
        + SPAN
        + RANKS
        + """constraint forall(a, b in J where a < b, i in M)(
            if r[a] < r[b] then ahead(a, b, i) else ahead(b, a, i) endif);""",
        "sums over ranks": RANKS + _by_position("sum(j in J)(p[j, i] * (r[j] = k))"),
        "starts and ends by job": BY_JOB
        + r"""array[J, M] of var 0..H: e; array[J] of var J: job; constraint all_different(job);
            constraint forall(j in J, i in M)(e[j, i] = s[j, i] + p[j, i]) /\ forall(j in J)(span >= e[j, m]);
            constraint forall(i in M)(disjunctive(s[.., i], p[.., i]));
            constraint forall(k in 2..n, i in M)(e[job[k - 1], i] <= s[job[k], i]);""",
        "times by job": BY_JOB
        + SPAN
        + """array[J] of var J: job; constraint all_different(job);
            constraint forall(k in 2..n, i in M)(ahead(job[k - 1], job[k], i));""",
    },
    "a recurrence of 3 values",
)


def _project_data(random):
    return f"""int: n = 6; int: H = 24; set of int: J = 1..n; set of int: T = 0..H - 1; set of int: R = 1..2;
        array[J] of int: p = {numbers(random, 6, 1, 4)};
        array[R, J] of int: r = array2d(R, J, {numbers(random, 12, 1, 4)});
        array[J] of set of int: after = [{{3}}, {{3, 5}}, {{}}, {{6}}, {{}}, {{}}]; var 0..H + 4: span;
        solve minimize span;
        function int: room(int: t) = if t in 3..4 then 2 else 5 endif;"""


PULSES = "array[J, T] of var 0..1: x; constraint forall(j in J)(sum(x[j, ..]) = 1);"
STARTS = r"""array[J] of var int: s = [sum(t in T)(t * x[j, t]) | j in J];
    constraint forall(j in J)(span >= s[j] + p[j]);"""
LOAD = "sum(j in J, u in max(0, t - p[j] + 1)..t)(r[k, j] * x[j, u])"
PROJECTS = Family(
    _project_data,
    r"""array[J] of var T: s; constraint forall(j in J)(span >= s[j] + p[j]
        /\ forall(k in after[j])(s[k] >= s[j] + p[j]));
        constraint forall(k in R)(cumulative(s ++ [3], p ++ [2], r[k, ..] ++ [3], 5));""",
    {
        "pulses": PULSES
        + STARTS
        + rf"""constraint forall(j in J, k in after[j])(s[k] >= s[j] + p[j]);
            constraint forall(k in R, t in T)({LOAD} <= room(t));""",
        "named loads and precedences by period": PULSES
        + STARTS
        + rf"""array[T, R] of var 0..5: load; constraint forall(t in T, k in R)(load[t, k] = {LOAD}
            /\ load[t, k] <= room(t));
            constraint forall(j in J, k in after[j], t in T)(
                sum(u in t..H - 1)(x[j, u]) + sum(u in 0..min(H, t + p[j]) - 1)(x[k, u]) <= 1);""",
        "starts with pulses": r"""array[J] of var T: s; array[J, T] of var bool: x;
            constraint forall(j in J)(span >= s[j] + p[j] /\ forall(k in after[j])(s[k] >= s[j] + p[j]));
            constraint forall(j in J, t in T)(x[j, t] <-> s[j] = t);"""
        + f"constraint forall(k in R, t in T)({LOAD} <= room(t));",
        "sets of running tasks": r"""array[J] of var T: s; array[T] of var set of J: running;
            constraint forall(j in J)(span >= s[j] + p[j] /\ forall(k in after[j])(s[k] >= s[j] + p[j]));
            constraint forall(j in J, t in T)(j in running[t] <-> s[j] in t - p[j] + 1..t);
            constraint forall(k in R, t in T)(sum(j in J)(r[k, j] * (j in running[t])) <= room(t));""",
        "steps": r"""array[J, T] of var 0..1: z;
            function var int: ended(int: j, int: t) = if t >= p[j] then z[j, t - p[j]] else 0 endif;
            constraint forall(j in J)(z[j, H - 1] = 1 /\ forall(t in 1..H - 1)(z[j, t - 1] <= z[j, t])
                /\ span >= H - sum(z[j, ..]) + p[j] /\ forall(k in after[j], t in T)(z[k, t] <= ended(j, t)));
            constraint forall(k in R, t in T)(sum(j in J)(r[k, j] * (z[j, t] - ended(j, t))) <= room(t));""",
    },
    "a schedule of",
)


def _machine_data(random):
    return f"""int: n = 6; int: H = 20; set of int: J = 1..n; set of int: T = 0..H; set of int: M = 1..2;
        array[J, M] of int: p = array2d(J, M, {numbers(random, 12, 2, 5)}); var 0..H: span; solve minimize span;"""


def _by_machine_and_period(array, cell):
    return rf"""array[{array}] of var 0..1: x; function var int: at(int: j, int: k, int: t) = x[{cell}];
        constraint forall(j in J)(sum(k in M, t in T)(at(j, k, t)) = 1
            /\ sum(k in M, t in T)((t + p[j, k]) * at(j, k, t))
            <= if j mod 3 = 0 then span else sum(k in M, t in T)(t * at(j + 1, k, t)) endif);
        constraint forall(k in M, t in T)(sum(j in J, u in max(0, t - p[j, k] + 1)..t)(at(j, k, u)) <= 1);"""


MACHINES = Family(
    _machine_data,
    r"""array[J] of var T: s; array[J] of var M: on;
        constraint forall(j in J)(s[j] + p[j, on[j]] <= if j mod 3 = 0 then span else s[j + 1] endif);
        constraint forall(k in M)(cumulative(s, p[.., k], [on[j] = k | j in J], 1));""",
    {
        "periods last": _by_machine_and_period("J, M, T", "j, k, t"),
        "machines last": _by_machine_and_period("J, T, M", "j, t, k"),
    },
    "a schedule of 6 tasks with 2 machines, modes",
)


def _shop_data(random):
    return rf"""int: n = 5; int: m = 3; int: H = 140; set of int: J = 1..n; set of int: M = 1..m; var 0..H: span;
        array[M, J] of int: p = array2d(M, J, {numbers(random, 15, 1, 9)}); array[M, J] of var 0..H: s;
        function int: on(int: j, int: step) = (j + step) mod m + 1; solve minimize span;
        constraint forall(j in J, step in M)(
            s[on(j, step), j] + p[on(j, step), j] <= if step = m then span else s[on(j, step + 1), j] endif);"""


ORDERS = "array[M, J] of var J: x; constraint forall(i in M)(all_different(x[i, ..]));"
SLOTS = r"""include "inverse.mzn"; array[M, J] of var J: x; array[M, J] of var J: rank; array[M, J] of var 0..H: slot;
    constraint forall(i in M, j in J)(s[i, j] = slot[i, rank[i, j]]);
    constraint forall(i in M)(forall(k in 2..n)(slot[i, k - 1] + p[i, x[i, k - 1]] <= slot[i, k])
        /\ slot[i, n] + p[i, x[i, n]] <= span);"""
JOB_SHOPS = Family(
    _shop_data,
    "constraint forall(i in M)(disjunctive(s[i, ..], p[i, ..]));",
    {
        "ranks": ORDERS
        + "constraint forall(i in M, a, b in J where a != b)(x[i, a] < x[i, b] -> s[i, a] + p[i, a] <= s[i, b]);",
        "sequences": ORDERS
        + "constraint forall(i in M, k in 2..n)(s[i, x[i, k - 1]] + p[i, x[i, k - 1]] <= s[i, x[i, k]]);",
        "the end of the last in each sequence": ORDERS
        + r"""array[M, J] of var 0..H: e; constraint forall(i in M, j in J)(e[i, j] = s[i, j] + p[i, j]);
            constraint forall(i in M)(forall(k in 2..n)(e[i, x[i, k - 1]] <= s[i, x[i, k]]));
            constraint forall(i in M)(e[i, x[i, n]] <= span);""",
        "slots": SLOTS + "constraint forall(i in M)(inverse(x[i, ..], rank[i, ..]));",
        "slots, with the ranks first": SLOTS + "constraint forall(i in M)(inverse(rank[i, ..], x[i, ..]));",
        "sequences with ends": ORDERS
        + """array[M, J] of var 0..H: e; constraint forall(i in M, j in J)(e[i, j] = s[i, j] + p[i, j]);
            constraint forall(i in M, k in 2..n)(e[i, x[i, k - 1]] <= s[i, x[i, k]]);""",
    },
    "a schedule of 15 tasks with 3 machines",
)


def _assignment_data(random):
    return f"""set of int: J = 1..7; set of int: A = 1..3; array[J, A] of var 0..1: x;
        array[J, A] of int: cost = array2d(J, A, {numbers(random, 21, 1, 20)});
        array[J] of int: size = {numbers(random, 7, 2, 5)}; solve minimize sum(j in J, a in A)(cost[j, a] * x[j, a]);
        constraint forall(a in A)(sum(j in J)(size[j] * x[j, a]) <= 10);"""


COVERED = "constraint forall(j in J)(sum(x[j, ..]) >= 1);"
ASSIGNMENTS = Family(_assignment_data, COVERED, {"at least one": COVERED}, "gain table (7 variables")


def _sheet_data(random):
    return rf"""set of int: J = 1..7; set of int: A = 1..3; set of int: S = 0..3; array[A, S] of var 0..7: sheet;
        array[A, 0..7] of int: cost = array2d(A, 0..7, {numbers(random, 24, 1, 20)});
        array[J] of var A: agent; array[J] of var 1..3: slot; constraint forall(a in A)(sheet[a, 0] = 0);
        constraint forall(j in J)(sheet[agent[j], slot[j]] = j) /\ agent[1] != agent[2] /\ slot[3] < slot[4];
        solve :: int_search(agent ++ slot, input_order, indomain_min)
            minimize sum(a in A, s in S)(s * cost[a, sheet[a, s]]);"""


FILLED = "constraint sum(a in A, s in S)(sheet[a, s] > 0) = 7;"
SHEETS = Family(
    _sheet_data,
    FILLED,
    {
        "filled cells": FILLED,
        "empty cells": 'include "count.mzn"; constraint count(array1d(sheet), 0, 5);',
        "different cells": 'include "alldifferent_except_0.mzn"; constraint alldifferent_except_0(sheet);',
    },
    "",
)


def _graph_data(random):
    edges = [{b for b in range(a + 1, 9) if random.random() < 0.6} for a in range(1, 9)]
    return f"""set of int: N = 1..8; set of int: C = 1..5;
        array[N] of set of N: near = {str(edges).replace("set()", "{}")};
        array[N, C] of var bool: x; solve minimize sum(c in C)(exists(x[.., c]));
        constraint forall(v in N, c in C)(x[v, c] -> not exists(w in near[v])(x[w, c]));"""


COLOURINGS = Family(
    _graph_data,
    "constraint forall(v in N)(sum(x[v, ..]) = 1);",
    {"some colour": "constraint forall(v in N)(exists(x[v, ..]));"},
    "fewest classes",
)


def _queue_data(random):
    return f"""int: n = 6; set of int: N = 1..n + 2; array[N, N] of int: d = array2d(N, N, {numbers(random, 64, 1, 9)});
        array[N] of var 0..60: done; solve minimize sum(done);"""


def _queues(items, starts):
    return rf"""array[{items}] of var N: before; constraint all_different(before) /\ forall(k in {starts})(done[k] = 0);
        constraint forall(j in {items})(done[j] = done[before[j]] + d[before[j], j]);"""


QUEUES = Family(_queue_data, _queues("1..n", "n + 1..n + 2"), {"open ends": _queues("1..n", "n + 1..n + 2")}, "2 lists")
QUEUES_AFTER_STARTS = Family(_queue_data, _queues("3..8", "1..2"), {"open ends": _queues("3..8", "1..2")}, "2 lists")


def _line_of_kinds(random):
    return rf"""set of int: N = 1..8; array[N] of var N: car; constraint all_different(car);
        array[N] of int: roof = [0, 1, 1, 0, 1, 0, 0, 1]; array[N] of int: doors = [2, 4, 4, 2, 2, 2, 2, 4];
        constraint forall(k in 3..8)(roof[car[k - 2]] + roof[car[k - 1]] + roof[car[k]] <= 2);
        solve minimize sum(k in N)({numbers(random, 8, 1, 9)}[k] * (doors[car[k]] - roof[car[k]]));"""


FAMILIES = {
    "queue": QUEUES,
    "queue after starts": QUEUES_AFTER_STARTS,
    "kinds": Family(_line_of_kinds, "", {"single items": ""}, ""),
    "sheet": SHEETS,
    "colouring": COLOURINGS,
    "job shop": JOB_SHOPS,
    "assignment": ASSIGNMENTS,
    "tour": TOURS,
    "routes": ROUTES,
    "no vehicles": NO_VEHICLES,
    "mixed fleet": MIXED_FLEET,
    "flow line": FLOW_LINES,
    "project": PROJECTS,
    "machines": MACHINES,
}
