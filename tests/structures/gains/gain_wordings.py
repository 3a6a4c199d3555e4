"""Small models for the structures with gain tables, each in several wordings, with a side constraint for each."""

from random import Random
from typing import NamedTuple

N = 7


class Wording(NamedTuple):
    text: str
    described: str
    side: str  # fits no table, and cuts off solutions


def data(seed):
    random = Random(seed)

    def numbers(count, low, high):
        return [random.randint(low, high) for _ in range(count)]

    distances = [0 if cell % (N + 1) == 0 else number for cell, number in enumerate(numbers(N * N, 1, 20))]
    return f"""include "globals.mzn"; int: n = {N}; set of int: N = 1..n; set of int: K = 1..5;
        array[N, N] of int: d = array2d(N, N, {distances});
        array[N, N] of int: f = array2d(N, N, {numbers(N * N, 0, 9)});
        array[N] of int: w = {numbers(N, 3, 9)}; test edge(int: i, int: j) = i < j /\\ f[i, j] < 5;
        """


BITS = "array[N] of var 0..1: x;"
FLAGS = "array[N] of var bool: y;"
PLACES = "array[N] of var N: x;"
CLASSES = "array[N] of var K: x;"
MATRIX = "array[N, K] of var 0..1: z; constraint forall(i in N)(sum(k in K)(z[i, k]) = 1); array[K] of var 0..1: u;"
SERVICE = "array[N, N] of var 0..1: z; constraint forall(i in N)(sum(j in N)(z[i, j]) = 1);"
PARTS = "array[K] of var set of N: s; constraint partition_set(s, N);"
DIFFERENT = "constraint forall(i, j in N where edge(i, j))(x[i] != x[j]);"
QUADRATIC = "solve minimize sum(i, j in N)(f[i, j] * d[x[i], x[j]]);"
TRAVEL = "sum(i in N)(d[i, x[i]])"
COVERS = "array[N] of set of N: c = [{j | j in N where f[i, j] < 3 \\/ i = j \\/ i = j mod n + 1} | i in N];"

ODD_BITS = "(x[1] + 2 * x[2] + x[3] + x[5]) mod 3 = 2"
ODD_FLAGS = "(y[1] + 2 * y[2] + y[3] + y[5]) mod 3 = 2"
ODD_VALUES = "(x[1] * x[2] + x[3]) mod 4 = 1"
ODD_CELLS = "(z[1, 2] + 2 * z[2, 2] + z[3, 1]) mod 3 = 1"
ODD_MEMBERS = "((1 in s[2]) + 2 * (2 in s[2]) + (3 in s[1])) mod 3 = 1"
ODD_USES = "(exists(i in N)(x[i] = 1) + 2 * exists(i in N)(x[i] = 2)) mod 3 = 1"
TABLE, COVER, FEWEST, SITES = "gain table", "cover", "fewest classes", "sites"

WORDINGS = {
    "assignment": Wording(f"{PLACES} constraint all_different(x); {QUADRATIC}", "7 kept counts", ODD_VALUES),
    "assignment by disequalities": Wording(
        f"{PLACES} constraint forall(i, j in N where i < j)(x[i] != x[j]); {QUADRATIC}", "7 kept counts", ODD_VALUES
    ),
    "assignment by inverse": Wording(
        f"{PLACES} array[N] of var N: v; constraint inverse(x, v); {QUADRATIC}", "7 kept counts", ODD_VALUES
    ),
    "cut": Wording(f"{FLAGS} solve maximize sum(i, j in N)((f[i, j] - 3) * (y[i] xor y[j]));", "pairs", ODD_FLAGS),
    "cut by abs": Wording(
        f"{BITS} solve maximize 5 + sum(i, j in N)(2 * f[i, j] * abs(x[i] - x[j]));", "pairs", ODD_BITS
    ),
    "nested products": Wording(
        f"{BITS} constraint sum(x) = 3;solve maximize sum(i in N)((2 * x[i] - 1) * (3 + sum(j in N)(f[i, j] * x[j])));",
        "1 kept counts",
        ODD_BITS,
    ),
    "balanced parts": Wording(
        "array[N] of var {2, 5, 9}: x; constraint global_cardinality(x, [2, 5, 9], [2, 2, 3]);"
        "solve minimize sum(i, j in N)(f[i, j] * (x[i] != x[j]));",
        "3 kept counts",
        ODD_VALUES,
    ),
    "knapsacks": Wording(
        f"{BITS} constraint forall(r in 1..3)(sum(i in N)(f[r, i] * x[i]) <= 18);"
        "solve maximize sum(i in N)(w[i] * x[i]);",
        "rows",
        ODD_BITS,
    ),
    "agents": Wording(
        f"{CLASSES} constraint forall(k in K)(sum(i in N)(f[k, i] * (x[i] = k)) <= 7);"
        "solve minimize sum(i in N)(f[i, x[i]] + d[i, x[i]]);",
        "rows",
        ODD_VALUES,
    ),
    "most covered": Wording(
        f"{FLAGS} {COVERS} constraint sum(i in N)(w[i] * y[i]) <= 12;"
        "solve maximize sum(i in N)(w[i] * exists(j in c[i])(y[j]));",
        "priced rows",
        ODD_FLAGS,
    ),
    "deviations": Wording(
        f"{CLASSES}"
        "solve minimize sum(k in K)(abs(sum(i in N)(w[i] * (x[i] = k)) - 8)"
        "+ max(4, sum(i in N)(f[k, i] * (x[i] = k))));",
        "priced rows",
        ODD_VALUES,
    ),
    "cover": Wording(
        f"{FLAGS} {COVERS} constraint forall(i in N)(exists(j in c[i])(y[j]));solve minimize sum(i in N)(w[i] * y[i]);",
        COVER,
        ODD_FLAGS,
    ),
    "cover by a set": Wording(
        f"var set of N: s; {COVERS} constraint forall(i in N)(card(s intersect c[i]) >= 1);"
        "solve minimize sum(i in s)(w[i]);",
        COVER,
        "((1 in s) + 2 * (2 in s) + (3 in s)) mod 3 = 2",
    ),
    "double cover": Wording(
        f"{BITS} {COVERS} constraint forall(i in N)(sum(j in c[i])(x[j]) >= 1 + (card(c[i]) > 2));"
        "solve minimize sum(i in N)(w[i] * x[i]);",
        COVER,
        ODD_BITS,
    ),
    "cover within limits": Wording(
        f"{BITS} {COVERS} constraint forall(i in N)(sum(j in c[i])(x[j]) >= 1);"
        "constraint sum(j in N)((10 - w[j]) * x[j]) <= 9 /\\ x[1] + x[4] <= 1;"
        "solve minimize sum(i in N)(w[i] * x[i]);",
        "2 limits",
        ODD_BITS,
    ),
    "independent set": Wording(
        f"{FLAGS} constraint forall(i, j in N where edge(i, j))(not (y[i] /\\ y[j]));"
        "solve maximize sum(i in N)(w[i] * y[i]);",
        COVER,
        ODD_FLAGS,
    ),
    "colours by max": Wording(f"{CLASSES} {DIFFERENT} solve minimize 3 * max(x) - 1;", FEWEST, ODD_VALUES),
    "colours by nvalue": Wording(f"{CLASSES} {DIFFERENT} solve minimize nvalue(x);", FEWEST, ODD_VALUES),
    "colours by flags": Wording(
        f"{CLASSES} {DIFFERENT} array[K] of var bool: u; constraint forall(i in N)(u[x[i]]); solve minimize sum(u);",
        FEWEST,
        ODD_VALUES,
    ),
    "colours by a matrix": Wording(
        f"{MATRIX.replace('K', 'N')} constraint forall(i, j, k in N where edge(i, j))(z[i, k] + z[j, k] <= u[k]);"
        "solve minimize sum(u);",
        FEWEST,
        ODD_CELLS,
    ),
    "bins by a matrix": Wording(
        f"{MATRIX} constraint forall(k in K)(sum(i in N)(w[i] * z[i, k]) <= 15 * u[k]); solve minimize sum(u);",
        FEWEST,
        ODD_CELLS,
    ),
    "bins by sets": Wording(
        f"{PARTS} constraint forall(k in K)(sum(i in s[k])(w[i]) <= 15); solve minimize sum(k in K)(card(s[k]) > 0);",
        FEWEST,
        ODD_MEMBERS,
    ),
    "bins with conflicts": Wording(
        f"{CLASSES} {DIFFERENT} constraint bin_packing(16, x, w) /\\ bin_packing(16, x, reverse(w));"
        "solve minimize max(x);",
        "2 resources",
        ODD_VALUES,
    ),
    "medians": Wording(
        f"{PLACES} {FLAGS} constraint sum(y) = 3 /\\ forall(i in N)(y[x[i]]); solve minimize {TRAVEL};",
        SITES,
        ODD_FLAGS,
    ),
    "medians by nvalue": Wording(f"{PLACES} constraint nvalue(x) <= 3; solve minimize {TRAVEL};", SITES, ODD_USES),
    "medians by a list": Wording(
        "array[1..3] of var N: x; constraint all_different(x); solve minimize sum(i in N)(min(k in 1..3)(d[i, x[k]]));",
        SITES,
        "(x[1] + x[2] + x[3]) mod 4 = 1",
    ),
    "medians by a sorted list": Wording(
        "array[1..3] of var N: x; constraint x[1] < x[2] /\\ x[2] < x[3];"
        "solve minimize sum(i in N)(min(k in 1..3)(d[i, x[k]]));",
        SITES,
        "(x[1] + x[2] + x[3]) mod 4 = 1",
    ),
    "medians by big numbers": Wording(
        f"{FLAGS} constraint sum(y) <= 3; solve minimize sum(i in N)(min(j in N)(d[i, j] + 99 * (1 - y[j])));",
        SITES,
        ODD_FLAGS,
    ),
    "medians that serve themselves": Wording(
        f"{SERVICE} constraint forall(i, j in N)(z[i, j] <= z[j, j]) /\\ sum(j in N)(z[j, j]) = 3;"
        "solve minimize sum(i, j in N)(d[i, j] * z[i, j]);",
        SITES,
        "(z[1, 1] + 2 * z[2, 2] + z[3, 3]) mod 3 = 2",
    ),
    "depots": Wording(
        f"{SERVICE} {FLAGS} constraint forall(i, j in N)(z[i, j] <= y[j]);"
        "solve minimize sum(i, j in N)(d[i, j] * z[i, j]) + sum(j in N)(2 * w[j] * y[j]);",
        SITES,
        ODD_FLAGS,
    ),
    "depots in use": Wording(
        f"{PLACES} solve minimize {TRAVEL} + sum(j in N)(2 * w[j] * exists(i in N)(x[i] = j));", SITES, ODD_USES
    ),
}
