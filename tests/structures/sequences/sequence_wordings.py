"""Small routing and sequencing models in many wordings, each with the words that should describe it."""

from random import Random
from typing import NamedTuple


class Wording(NamedTuple):
    described: str
    text: str
    side: str  # a constraint that no structure covers
    is_priced: bool = True


def data(seed):
    """Nine nodes. Where there are two vehicles, they start at 6 and 7, and end at 8 and 9."""
    random = Random(seed)

    def numbers(count, low, high):
        return [random.randint(low, high) for _ in range(count)]

    return f"""include "globals.mzn";
    array[1..9] of int: x = {numbers(5, 0, 30) + [15] * 4}; array[1..9] of int: y = {numbers(5, 0, 30) + [15] * 4};
    array[1..9, 1..9] of int: d = array2d(1..9, 1..9, [abs(x[i] - x[j]) + abs(y[i] - y[j]) | i, j in 1..9]);
    array[1..9, 1..9] of int: c = array2d(1..9, 1..9, [k | k in {numbers(81, 1, 40)}]);
    array[1..9] of int: q = {numbers(5, 2, 5) + [0] * 4}; array[1..9] of int: w = {numbers(9, 1, 9)};
    array[1..9] of int: opens = {numbers(5, 0, 60) + [0] * 4};
    array[1..9] of int: closes = {numbers(5, 90, 150) + [300] * 4};
    array[1..6, 1..3] of int: p = array2d(1..6, 1..3, {numbers(18, 1, 20)});
    """


TOUR = "array[1..7] of var 1..7: s; constraint circuit(s);"
TOUR_COST = "solve minimize sum(i in 1..7)(c[i, s[i]]);"
TOUR_SIDE = "s[1] + s[2] + s[4] = 11"
FLEET = "array[1..9] of var 1..9: s; constraint circuit(s) /\\ s[8] = 7 /\\ s[9] = 6;"
FLEET_COST = "solve minimize sum(i in 1..7)(d[i, s[i]]);"
FLEET_SIDE = "s[1] + s[2] + s[4] = 13"
VEHICLES = """array[1..9] of var 1..2: v; constraint v[6] = 1 /\\ v[8] = 1 /\\ v[7] = 2 /\\ v[9] = 2;
    constraint forall(i in 1..7)(v[s[i]] = v[i]);"""
LOADS = """array[1..9] of var 0..14: l; constraint l[6] = 0 /\\ l[7] = 0;
    constraint forall(i in 1..7)(l[s[i]] = l[i] + q[i]);"""
TIMES = """array[1..9] of var 0..300: t; constraint forall(i in 1..9)(t[i] in opens[i]..closes[i]);
    constraint forall(i in 1..7)(t[s[i]] >= t[i] + q[i] + d[i, s[i]]);"""
ORDER = "array[1..6] of var 1..6: o; array[1..6] of var 1..6: at; constraint inverse(o, at);"
ORDER_SIDE = "o[1] + o[3] + o[6] = 12"
FINISHES = """array[1..6, 1..3] of var 0..400: f;
    constraint forall(k in 1..6, m in 1..3)(
      f[k, m] = p[o[k], m] + max(if k > 1 then f[k - 1, m] else 0 endif, if m > 1 then f[k, m - 1] else 0 endif));"""
STARTS = """array[1..6, 1..3] of var 0..400: b;
    constraint forall(k in 1..6, m in 1..2)(b[k, m] + p[o[k], m] <= b[k, m + 1]);
    constraint forall(k in 1..5, m in 1..3)(b[k, m] + p[o[k], m] <= b[k + 1, m]);"""
LAST_END = "solve minimize b[6, 3] + p[o[6], 3];"

ROUTES = {
    "asymmetric tour": Wording("a tour of 6 visits", TOUR + TOUR_COST, TOUR_SIDE),
    "symmetric tour": Wording(
        "a tour of 8 visits",
        "array[1..9] of var 1..9: s; constraint circuit(s); solve minimize sum(i in 1..9)(c[i, s[i]] + c[s[i], i]);",
        FLEET_SIDE,
    ),
    "longest tour, from node 0, with forbidden arcs": Wording(
        "a tour of 6 visits",
        """array[0..6] of var 0..6: s; constraint circuit(s) /\\ forall(i in 0..6)(c[i + 1, s[i] + 1] <= 36);
        solve maximize sum(i in 0..6)(c[i + 1, s[i] + 1]);""",
        "s[1] + s[2] + s[4] = 9",
    ),
    "predecessors and ranks": Wording(
        "a tour of 6 visits",
        """array[1..7] of var 1..7: s; array[1..7] of var 1..7: r; constraint all_different(s) /\\ r[1] = 1;
        constraint forall(i in 2..7)(r[i] = r[s[i]] + 1); solve minimize sum(i in 1..7)(c[s[i], i]);""",
        TOUR_SIDE,
    ),
    "ranks that skip the last arc, and precedences": Wording(
        "a tour of 6 visits (precedences)",
        """array[1..7] of var 1..7: s; array[1..7] of var 1..7: r; constraint all_different(s) /\\ r[1] = 1;
        constraint forall(i in 1..7)(s[i] != i /\\ (s[i] != 1 -> r[s[i]] = r[i] + 1));
        constraint r[5] < r[2] /\\ r[2] < r[7];"""
        + TOUR_COST,
        TOUR_SIDE,
    ),
    "a cost that accumulates": Wording(
        "a tour of 5 visits",
        TOUR
        + """array[1..7] of var 0..999: k; constraint s[7] = 6 /\\ k[6] = 0;
        constraint forall(i in 1..6)(k[s[i]] = k[i] + c[i, s[i]]); solve minimize k[7];""",
        TOUR_SIDE,
    ),
    "sum of arrival times": Wording(
        "a tour of 5 visits",
        TOUR
        + """array[1..7] of var 0..999: k; constraint s[7] = 6 /\\ k[6] = 0;
        constraint forall(i in 1..6)(k[s[i]] = k[i] + c[i, s[i]]); solve minimize sum(i in 1..5)(w[i] * k[i]);""",
        TOUR_SIDE,
        is_priced=False,
    ),
    "prizes within a budget of time": Wording(
        "a tour of 6 visits (time windows, optional visits)",
        """array[1..7] of var 1..7: s; array[1..7] of var 0..70: t; constraint subcircuit(s) /\\ s[7] != 7;
        constraint forall(i in 1..6)(s[i] != i -> t[s[i]] >= t[i] + c[i, s[i]]);
        solve maximize sum(i in 1..6)(w[i] * (s[i] != i));""",
        TOUR_SIDE,
    ),
    "prizes less costs": Wording(
        "a tour of 6 visits (optional visits)",
        """array[1..7] of var 1..7: s; constraint subcircuit(s) /\\ s[7] != 7;
        solve minimize sum(i in 1..7)(if s[i] = i then 3 * w[i] else c[i, s[i]] endif);""",
        TOUR_SIDE,
    ),
    "loads and windows": Wording(
        "2 routes of 5 visits (capacity, time windows)", FLEET + LOADS + TIMES + FLEET_COST, FLEET_SIDE
    ),
    "loads that fall": Wording(
        "2 routes of 5 visits (capacity)",
        FLEET + "array[1..9] of var 0..14: l; constraint forall(i in 1..7)(l[s[i]] = l[i] - q[i]);" + FLEET_COST,
        FLEET_SIDE,
    ),
    "loads by inequalities, looking back": Wording(
        "2 routes of 5 visits (capacity)",
        FLEET
        + """array[1..9] of var 1..9: before; array[1..9] of var 0..14: l; constraint inverse(s, before);
        constraint forall(i in 1..5)(l[i] >= l[before[i]] + q[i]);"""
        + FLEET_COST,
        FLEET_SIDE,
    ),
    "waiting by max": Wording(
        "2 routes of 5 visits (time windows)",
        FLEET
        + """array[1..9] of var 0..300: t; constraint t[6] = 0 /\\ t[7] = 0;
        constraint forall(i in 1..5)(t[i] <= closes[i] - 20);
        constraint forall(i in 1..7)(t[s[i]] = max(t[i] + q[i] + d[i, s[i]], opens[s[i]]));"""
        + FLEET_COST,
        FLEET_SIDE,
    ),
    "arrivals and departures": Wording(
        "2 routes of 5 visits (time windows)",
        FLEET
        + """array[1..9] of var 0..300: a; array[1..9] of var 0..300: z;
        constraint forall(i in 1..5)(z[i] >= a[i] + q[i] /\\ z[i] in opens[i]..closes[i] - 20);
        constraint forall(i in 1..7)(a[s[i]] = z[i] + d[i, s[i]]);"""
        + FLEET_COST,
        FLEET_SIDE,
    ),
    "one depot copy each": Wording(
        "2 routes of 5 visits (capacity)",
        TOUR
        + """array[1..7] of var 0..14: l; constraint l[6] = 0 /\\ l[7] = 0;
        constraint forall(i in 1..5)(l[i] = l[s[i]] + q[i]);"""
        + FLEET_COST,
        TOUR_SIDE,
    ),
    "unlike vehicles with fixed costs": Wording(
        "2 routes of 5 visits (capacity)",
        FLEET
        + VEHICLES
        + """array[1..9] of var 0..30: l; constraint l[6] = 0 /\\ l[7] = 0 /\\ v[3] = 2;
        constraint forall(i in 1..7)(l[s[i]] = l[i] + q[i]) /\\ forall(i in 1..9)(l[i] <= [18, 9][v[i]]);
        solve minimize sum(i in 1..7)(c[i, s[i]]) + 20 * (s[6] != 8) + sum(i in 1..5)(w[i] * v[i]);""",
        FLEET_SIDE,
    ),
    "rates by vehicle": Wording(
        "2 routes of 5 visits (capacity)",
        FLEET + VEHICLES + LOADS + "solve minimize sum(i in 1..7)([2, 5][v[i]] * c[i, s[i]]) + 30 * (s[7] != 9);",
        FLEET_SIDE,
    ),
    "vehicles that are hired": Wording(
        "2 routes of 5 visits (capacity)",
        FLEET
        + VEHICLES
        + """array[1..2] of var bool: u;
        constraint forall(k in 1..2)(sum(i in 1..5)(q[i] * (v[i] = k)) <= 9 * k * u[k]);
        solve minimize sum(i in 1..7)(c[i, s[i]]) + 5 * u[1] + 40 * u[2];""",
        FLEET_SIDE,
    ),
    "loads by bin packing": Wording(
        "2 routes of 5 visits (capacity)",
        FLEET + VEHICLES + "constraint bin_packing_capa([9, 16], v[1..5], q[1..5]);" + FLEET_COST,
        FLEET_SIDE,
    ),
    "pickups and deliveries": Wording(
        "2 routes of 5 visits (time windows, precedences)",
        FLEET
        + VEHICLES
        + TIMES
        + "constraint v[1] = v[4] /\\ t[1] <= t[4] /\\ v[5] = v[2] /\\ t[5] < t[2];"
        + FLEET_COST,
        FLEET_SIDE,
    ),
    "short shifts, paid by the hour": Wording(
        "2 routes of 5 visits (time windows)",
        FLEET + VEHICLES + TIMES + "constraint t[8] - t[6] <= 120; solve minimize t[8] - t[6] + t[9] - t[7];",
        FLEET_SIDE,
    ),
    "the last one home": Wording(
        "2 routes of 5 visits (time windows)", FLEET + TIMES + "solve minimize max(t[8], t[9]);", FLEET_SIDE
    ),
    "implications arc by arc": Wording(
        "2 routes of 5 visits (time windows)",
        FLEET
        + """array[1..9] of var 0..300: t; constraint forall(i in 1..5)(t[i] in opens[i]..closes[i] - 20);
        constraint forall(i in 1..7, j in 1..9 where i != j)(s[i] = j -> t[j] >= t[i] + q[i] + d[i, j]);"""
        + FLEET_COST,
        FLEET_SIDE,
    ),
    "ranks with a big constant": Wording(
        "a tour of 6 visits",
        """array[1..7] of var 1..7: s; array[2..7] of var 1..6: u; constraint all_different(s);
        constraint forall(i in 1..7)(s[i] != i);
        constraint forall(i, j in 2..7 where i != j)(u[i] - u[j] + 6 * (s[i] = j) <= 5);"""
        + TOUR_COST,
        TOUR_SIDE,
    ),
    "loads that a depot resets": Wording(
        "2 routes of 5 visits (capacity)",
        TOUR
        + """array[1..7] of var 0..14: l;
        constraint forall(i in 1..7)(l[s[i]] = if s[i] > 5 then 0 else l[i] + q[s[i]] endif);"""
        + FLEET_COST,
        TOUR_SIDE,
    ),
    "routes that may skip visits": Wording(
        "2 routes of 5 visits (capacity, optional visits)",
        """array[1..9] of var 1..9: s; array[1..9] of var 0..7: l;
        constraint subcircuit(s) /\\ s[8] = 7 /\\ s[9] = 6 /\\ l[6] = 0 /\\ l[7] = 0;
        constraint forall(i in 1..7)(l[s[i]] = l[i] + q[i] * (s[i] != i));
        solve maximize sum(i in 1..5)(9 * w[i] * (s[i] != i)) - sum(i in 1..7)(d[i, s[i]]);""",
        FLEET_SIDE,
    ),
    "a closed tour by position": Wording(
        "a tour of 5 visits",
        ORDER + "solve minimize sum(k in 1..6)(c[o[k], o[k mod 6 + 1]]);",
        "(at[4] - at[2] + 6) mod 6 = 3",
    ),
    "a path by position, with precedences": Wording(
        "a tour of 6 visits (precedences)",
        ORDER + "constraint at[4] < at[2] /\\ at[2] < at[6]; solve minimize sum(k in 1..5)(c[o[k], o[k + 1]]);",
        ORDER_SIDE,
    ),
}
RECURRENCES = {
    "finishes": Wording("a recurrence of 3", ORDER + FINISHES + "solve minimize f[6, 3];", ORDER_SIDE),
    "starts": Wording("a recurrence of 3", ORDER + STARTS + LAST_END, ORDER_SIDE),
    "the greatest of all finishes": Wording(
        "a recurrence of 3", ORDER + FINISHES + "solve minimize max(k in 1..6)(f[k, 3]);", ORDER_SIDE
    ),
    "flow time": Wording("a recurrence of 3", ORDER + FINISHES + "solve minimize sum(f[.., 3]);", ORDER_SIDE),
    "finishes by inequalities, by job": Wording(
        "a recurrence of 3",
        ORDER
        + """array[1..6, 1..3] of var 0..400: e;
        constraint forall(k in 1..6, m in 1..3)(e[k, m] >= p[o[k], m] + if m > 1 then e[k, m - 1] else 0 endif);
        constraint forall(k in 2..6, m in 1..3)(e[k, m] >= p[o[k], m] + e[k - 1, m]);
        solve minimize sum(j in 1..6)(w[j] * e[at[j], 3]);""",
        ORDER_SIDE,
    ),
    "weighted tardiness by position": Wording(
        "a recurrence",
        ORDER + FINISHES + "solve minimize sum(k in 1..6)(w[o[k]] * max(0, f[k, 3] - opens[o[k]]));",
        ORDER_SIDE,
    ),
    "weighted tardiness by job": Wording(
        "a recurrence of 3",
        ORDER + FINISHES + "solve minimize sum(j in 1..6)(w[j] * max(0, f[at[j], 3] - opens[j]));",
        ORDER_SIDE,
    ),
    "completions tied to their jobs": Wording(
        "a recurrence of 3",
        ORDER
        + FINISHES
        + """array[1..6] of var 0..400: done; constraint forall(k in 1..6)(done[o[k]] = f[k, 3]);
        solve minimize sum(j in 1..6)(w[j] * max(0, done[j] - opens[j]));""",
        ORDER_SIDE,
    ),
    "setups between starts": Wording(
        "a recurrence of 3",
        ORDER
        + STARTS
        + "constraint forall(k in 1..5, m in 1..3)(b[k, m] + p[o[k], m] + c[o[k], o[k + 1]] <= b[k + 1, m]);"
        + LAST_END,
        ORDER_SIDE,
    ),
    "blocking": Wording(
        "a recurrence of 3",
        ORDER + STARTS + "constraint forall(k in 1..5, m in 1..2)(b[k + 1, m] >= b[k, m + 1]);" + LAST_END,
        ORDER_SIDE,
    ),
    "release dates": Wording(
        "a recurrence of 4",
        ORDER + STARTS + "constraint forall(k in 1..6)(b[k, 1] >= opens[o[k]]);" + LAST_END,
        ORDER_SIDE,
    ),
    "a path with windows, by position": Wording(
        "with deadlines",
        ORDER
        + """array[1..6] of var 0..300: t; constraint forall(k in 1..6)(t[k] >= opens[o[k]] /\\ t[k] <= closes[o[k]]);
        constraint forall(k in 1..5)(t[k + 1] >= t[k] + w[o[k]] + d[o[k], o[k + 1]]);
        solve minimize sum(k in 1..5)(d[o[k], o[k + 1]]);""",
        ORDER_SIDE,
    ),
    "an objective that it cannot price": Wording(
        "a recurrence", ORDER + FINISHES + "solve minimize f[6, 3] + abs(f[3, 2] - 40) * at[1];", ORDER_SIDE, False
    ),
}
WORDINGS = ROUTES | RECURRENCES
