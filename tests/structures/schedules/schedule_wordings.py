"""Small scheduling and packing problems, each in several wordings."""

GLOBALS = "all_different alternative circuit cumulative diffn disjunctive span table".split()


def minimising(text):
    """With only the files that it needs, which load far faster than globals.mzn."""
    files = [name for name in GLOBALS if f"{name}(" in text]
    files += [f"{name}_opt" for name in ("cumulative", "disjunctive") if name in files and "opt" in text]
    return "".join(f'include "{name}.mzn";' for name in files) + text + "solve minimize cost;"


JOB_SHOP = """
int: n = 9; set of int: T = 1..n; int: H = 45;
array [T] of int: d = [3, 2, 7, 4, 6, 1, 5, 3, 4];
array [T] of int: m = [1, 2, 3, 2, 1, 3, 1, 3, 2];
set of int: LAST = {3, 6, 9};
array [T] of var 0..H: s;
array [T, T] of int: setup = array2d(T, T, [2 + abs(i - 2 * j) mod 3 | i, j in T]);
"""
CHAINS = "constraint forall (t in T diff LAST) (s[t] + d[t] <= s[t + 1]);"
MACHINES = (
    "constraint forall (k in 1..3) (disjunctive([s[t] | t in T where m[t] = k], [d[t] | t in T where m[t] = k]));"
)
MAKESPAN = "var int: cost = max (t in T) (s[t] + d[t]);"
SPAN_ABOVE = "var 0..H: cost; constraint forall (t in LAST) (cost >= s[t] + d[t]);"
ENDS = "array [T] of var 0..H: e; constraint forall (t in T) (e[t] - d[t] = s[t]);"
SHOP = JOB_SHOP + CHAINS + MACHINES


def each_pair(condition):
    return f"constraint forall (i, j in T where i < j /\\ m[i] = m[j]) ({condition});"


def shop_with(machines):
    return JOB_SHOP + CHAINS + machines + SPAN_ABOVE


A, B = "s[i] + d[i] <= s[j]", "s[j] + d[j] <= s[i]"
ORDER = "let { var bool: b; var bool: c } in "
SETUPS = each_pair("s[i] + d[i] + setup[i, j] <= s[j] \\/ s[j] + d[j] + setup[j, i] <= s[i]")

FLEXIBLE = """
int: n = 6; set of int: T = 1..n; set of int: M = 1..3; int: H = 20;
array [T, M] of int: p = [| 3, 5, 9 | 4, 2, 6 | 2, 7, 3 | 3, 4, 8 | 5, 1, 2 | 4, 6, 6 |];
array [T] of var 0..H: s;
array [T] of var 1..9: d;
constraint forall (t in T where t mod 2 = 1) (s[t] + d[t] <= s[t + 1]);
"""
LABELS = FLEXIBLE + "array [T] of var M: m; constraint forall (t in T) (d[t] = p[t, m[t]]);"
FLAGS = FLEXIBLE + "array [T, M] of var bool: x; constraint forall (t in T) (sum(x[t, ..]) = 1);"
FLAGS += "constraint forall (t in T, k in M) (x[t, k] -> d[t] = p[t, k]);"
ALTERNATIVES = """constraint forall (t in T) (alternative(s[t], d[t], on[t, ..], p[t, ..]));
constraint forall (k in M) (disjunctive(on[.., k], p[.., k]));"""
OPTIONAL = FLEXIBLE + "array [T, M] of var opt 0..H: on;" + ALTERNATIVES

PROJECT = """
int: n = 7; set of int: T = 1..n; set of int: R = 1..2; int: H = 30;
array [T] of int: d = [3, 1, 4, 2, 5, 2, 3];
array [R, T] of int: r = [| 2, 3, 1, 2, 2, 0, 3 | 1, 2, 3, 0, 2, 3, 1 |];
array [R] of int: c = [4, 5];
array [T] of var 0..H: s;
constraint s[1] + d[1] <= s[4] /\\ s[2] + d[2] <= s[4] /\\ s[4] + d[4] <= s[7] /\\ s[3] + 2 <= s[6];
"""
CUMULATIVE = PROJECT + "constraint forall (k in R) (cumulative(s, d, r[k, ..], c[k]));"
MODES = """
int: n = 5; set of int: T = 1..n;
array [T, 1..2] of int: time = [| 2, 4 | 3, 5 | 1, 4 | 2, 3 | 3, 6 |];
array [T, 1..2] of int: need = [| 3, 1 | 3, 2 | 4, 1 | 2, 1 | 3, 1 |];
array [T] of var 1..2: mode;
array [T] of var 0..40: s;
array [T] of var int: d = [time[t, mode[t]] | t in T];
array [T] of var int: r = [need[t, mode[t]] | t in T];
constraint s[1] + d[1] <= s[3] /\\ s[2] + d[2] <= s[5];
"""
ONE_RESOURCE = "constraint cumulative(s, d, r, 4);"
AT_STARTS = "forall (j in T) (sum (i in T) (r[i] * (s[i] <= s[j] /\\ s[j] < s[i] + d[i])) <= 4)"

# Nodes 7 to 9 open the machines' queues, and each closes the queue before its own.
QUEUES = """
array [T, T] of int: change = array2d(T, T, [1 + (i + 2 * j) mod 3 | i, j in T]);
array [1..9] of var 1..9: link; constraint circuit(link);
array [1..9] of var int: opened = m ++ [1, 2, 3]; array [1..9] of var int: closed = m ++ [3, 1, 2];
array [T, 1..9] of int: wait = array2d(T, 1..9, [if j in T then change[i, j] else 0 endif | i in T, j in 1..9]);
"""
BY_SUCCESSOR = """constraint forall (i in 1..9) (closed[link[i]] = opened[i]);
constraint forall (t in T) ((s ++ [99, 99, 99])[link[t]] >= s[t] + d[t] + wait[t, link[t]]);"""
BY_PREDECESSOR = """constraint forall (i in 1..9) (opened[link[i]] = closed[i]);
constraint forall (t in T) (s[t] >= (s ++ [0, 0, 0])[link[t]] + (d ++ [0, 0, 0])[link[t]] + wait[t, link[t]]);"""
TWO_CHOICES = """
array [1..4] of var 0..30: s; array [1..4] of var 1..2: m; array [1..4] of var 1..2: w;
array [1..4] of int: d = [3, 5, 2, 6]; var int: cost = max (t in 1..4) (s[t] + d[t]) + sum(m) + 2 * sum(w);
"""

CREWS = """
set of int: T = 1..4; set of int: W = 1..10; array [T] of int: d = [3, 2, 4, 3];
array [T] of var 0..12: s; array [W, T] of var bool: on; var int: cost = max (t in T) (s[t] + d[t]);
constraint s[1] + d[1] <= s[2] /\\ forall (w in W) (cumulative(s, d, on[w, ..], 1));
"""
STRIP = """
int: n = 6; set of int: B = 1..n;
array [B] of int: w = [3, 2, 4, 1, 2, 3];
array [B] of int: h = [2, 4, 2, 3, 3, 3];
array [B] of var 0..10: x;
array [B] of var 0..10: y;
"""
UPWARD = STRIP + "constraint diffn(x, y, w, h) /\\ forall (b in B) (x[b] + w[b] <= 6);"
HEIGHT = "var int: cost = max (b in B) (y[b] + h[b]);"

# By name: the model, and words of its description. Nothing in these is left to the graph.
WHOLE = {
    "disjunctive": (SHOP + MAKESPAN, "9 tasks with 3 machines"),
    "ends": (
        JOB_SHOP
        + ENDS
        + "constraint forall (t in T diff LAST) (e[t] <= s[t + 1]); var int: cost = max(e);"
        + each_pair("e[i] <= s[j] \\/ e[j] <= s[i]"),
        "9 tasks with 3 machines",
    ),
    "pairs": (shop_with(each_pair(f"{A} \\/ {B}")), "3 machines"),
    "no overlap": (shop_with(each_pair("not (s[i] + d[i] > s[j] /\\ s[j] + d[j] > s[i])")), "3 machines"),
    "order implies": (shop_with(each_pair(f"{ORDER} (b -> {A}) /\\ (not b -> {B})")), "3 machines"),
    "order equals": (shop_with(each_pair(f"{ORDER} (b <-> {A}) /\\ (not b <-> {B})")), "3 machines"),
    "order branches": (shop_with(each_pair(f"{ORDER} if b then {A} else {B} endif")), "3 machines"),
    "two orders": (shop_with(each_pair(f"{ORDER} (b -> {A}) /\\ (c -> {B}) /\\ b + c = 1")), "3 machines"),
    "exclusive orders": (shop_with(each_pair(f"({A}) xor ({B})")), "3 machines"),
    "big M": (shop_with(each_pair(f"let {{ var 0..1: b }} in {A} + H * (1 - b) /\\ {B} + H * b")), "3 machines"),
    "unit cumulative": (
        shop_with("constraint forall (k in 1..3) (cumulative(s, d, [m[t] = k | t in T], 1));"),
        "3 machines",
    ),
    "fixed lanes": (shop_with("constraint diffn(s, m, d, [1 | t in T]);"), "3 machines"),
    "redundant resource": (SHOP + MAKESPAN + "constraint cumulative(s, d, [1 | t in T], 3);", "with 3 machines"),
    "operators": (SHOP + MAKESPAN + "constraint cumulative(s, d, [1 | t in T], 2);", "3 machines, 1 resource"),
    "setups": (shop_with(SETUPS), "3 machines, setup times"),
    "setups and disjunctive": (shop_with(SETUPS + MACHINES), "9 tasks with 3 machines, setup times"),
    "releases and deadlines": (SHOP + MAKESPAN + "constraint s[4] >= 3 /\\ s[9] + d[9] <= 13;", "3 machines"),
    "maintenance": (
        SHOP + MAKESPAN + "constraint disjunctive([s[1], s[5], s[7], 4], [d[1], d[5], d[7], 3]);",
        "10 tasks with 3 machines",
    ),
    "maximal lags": (
        SHOP + MAKESPAN + "constraint forall (t in T diff LAST) (s[t + 1] <= s[t] + d[t] + 1);",
        "maximal lags",
    ),
    "no wait": (JOB_SHOP + CHAINS.replace("<=", "=") + MACHINES + MAKESPAN, "maximal lags"),
    "open shop": (
        JOB_SHOP + MACHINES + MAKESPAN + "constraint forall (t in LAST) (disjunctive(s[t - 2..t], d[t - 2..t]));",
        "6 machines",
    ),
    "flow time": (SHOP + "var int: cost = sum (t in LAST) (s[t] + d[t]);", "3 machines"),
    "tardiness": (SHOP + "var int: cost = sum (t in LAST) (t * max(0, s[t] + d[t] - 13));", "3 machines"),
    "tardiness above": (
        SHOP + "array [1..3] of var 0..H: late; constraint forall (j in 1..3) (late[j] >= s[3 * j] + d[3 * j] - 12);"
        "var 0..900: cost; constraint cost = sum (j in 1..3) (j * late[j]);",
        "3 machines",
    ),
    "greatest lateness": (SHOP + "var int: cost = max (t in LAST) (s[t] + d[t] - 4 * t);", "3 machines"),
    "lanes": (LABELS + "constraint diffn(s, m, d, [1 | t in T]);" + MAKESPAN, "3 machines, modes"),
    "labels in demands": (
        LABELS + "constraint forall (k in M) (cumulative(s, d, [m[t] = k | t in T], 1));" + MAKESPAN,
        "3 machines, modes",
    ),
    "labels in pairs": (
        LABELS + f"constraint forall (i, j in T where i < j) (m[i] = m[j] -> {A} \\/ {B});" + MAKESPAN,
        "3 machines, modes",
    ),
    "flags in pairs": (
        FLAGS + f"constraint forall (i, j in T where i < j, k in M) (x[i, k] /\\ x[j, k] -> {A} \\/ {B});" + MAKESPAN,
        "3 machines, modes",
    ),
    "flags and one order": (
        FLAGS
        + "constraint forall (t in T) (d[t] = sum (k in M) (p[t, k] * x[t, k]));"
        + MAKESPAN
        + """constraint forall (i, j in T where i < j) (let { var 0..1: y } in forall (k in M) (
          s[i] + p[i, k] <= s[j] + 99 * (3 - y - x[i, k] - x[j, k]) /\\
          s[j] + p[j, k] <= s[i] + 99 * (2 + y - x[i, k] - x[j, k])));""",
        "6 tasks with 3 machines, modes",
    ),
    "transport": (
        LABELS
        + "constraint diffn(s, m, d, [1 | t in T]);"
        + MAKESPAN
        + "constraint s[1] + d[1] + [|0, 4, 1|2, 0, 5|3, 1, 2|][m[1], m[2]] <= s[2];"
        + "constraint s[3] + d[3] + 2 * abs(m[3] - m[4]) + (if m[3] = m[4] then 3 else 0 endif) <= s[4];",
        "3 machines, modes",
    ),
    "downtime in modes": (
        LABELS
        + "constraint diffn(s ++ [2, 6, 1], m ++ [1, 1, 3], d ++ [2, 1, 3], [1 | t in 1..9]);"
        + "var int: cost = sum (t in T) (max(0, s[t] + d[t] - t));",
        "modes, forbidden starts",
    ),
    "flags in durations": (
        FLAGS + "constraint forall (k in M) (disjunctive(s, [x[t, k] * p[t, k] | t in T]));" + MAKESPAN,
        "3 machines, modes",
    ),
    "table": (
        FLEXIBLE
        + "array [T] of var M: m; constraint diffn(m, s, [1 | t in T], d);"
        + MAKESPAN
        + "constraint forall (t in T) (table([m[t], d[t]], [| 1, p[t, 1] | 3, p[t, 3] |]));",
        "2 machines, modes",
    ),
    "indexes of options": (
        FLEXIBLE + "array [T] of var 1..18: c; constraint forall (t in T) (c[t] in 3 * t - 2..3 * t - 2 * (t = 1));"
        "constraint forall (t in T) (d[t] = array1d(p)[c[t]]);"
        "constraint forall (k in M) (cumulative(s, d, [[l | u in T, l in M][c[t]] = k | t in T], 1));" + MAKESPAN,
        "6 tasks with 3 machines, modes",
    ),
    "copies of starts": (
        FLAGS + "array [T, M] of var 0..H: on; constraint forall (t in T, k in M) (x[t, k] -> on[t, k] = s[t]);"
        "constraint forall (k in M) (cumulative(on[.., k], p[.., k], x[.., k], 1));" + MAKESPAN,
        "6 tasks with 3 machines, modes",
    ),
    "optional starts alone": (
        FLEXIBLE.partition("array [T] of var")[0] + "array [T, M] of var opt 0..H: on; var 0..H: cost;"
        "constraint forall (t in T) (sum (k in M) (occurs(on[t, k])) = 1);"
        "constraint forall (k in M) (disjunctive(on[.., k], p[.., k]));"
        "constraint forall (t in T, k in M) (occurs(on[t, k]) -> deopt(on[t, k]) + p[t, k] <= cost);"
        "constraint forall (t in {1, 3, 5}, k, l in M)"
        "(occurs(on[t, k]) /\\ occurs(on[t + 1, l]) -> deopt(on[t, k]) + p[t, k] <= deopt(on[t + 1, l]));",
        "6 tasks with 3 machines, modes",
    ),
    "alternative": (OPTIONAL + MAKESPAN, "6 tasks with 3 machines, modes"),
    "alternative from 1": (OPTIONAL.replace("0..H", "1..H") + MAKESPAN, "6 tasks with 3 machines, modes"),
    "optional cumulative": (
        OPTIONAL.replace("disjunctive(on[.., k], p[.., k])", "cumulative(on[.., k], p[.., k], [2, 1, 2, 1, 2, 1], 2)")
        + MAKESPAN,
        "3 resources, modes",
    ),
    "span": (
        OPTIONAL + "array [1..3] of var 0..H: job; array [1..3] of var 0..H: length;"
        "constraint forall (j in 1..3) (span(job[j], length[j], s[2 * j - 1..2 * j], d[2 * j - 1..2 * j]));"
        "constraint job[1] + length[1] <= job[3]; var int: cost = max (j in 1..3) (job[j] + length[j]);",
        "6 tasks with 3 machines, modes",
    ),
    "costs of machines": (
        LABELS + "constraint diffn(s, m, d, [1 | t in T]);"
        "var int: cost = 2 * max (t in T) (s[t] + d[t]) + sum (t in T) ([4, 1, 0][m[t]]);",
        "modes",
    ),
    "tasks left out": (
        "array [1..5] of int: d = [3, 4, 2, 5, 3]; array [1..5] of var opt 0..7: s; constraint disjunctive(s, d);"
        "var int: cost = sum (t in 1..5) ([4, 7, 2, 8, 5][t] * absent(s[t]));",
        "5 tasks with 1 machine, modes",
    ),
    "cumulative": (CUMULATIVE + MAKESPAN, "7 tasks with 2 resources"),
    "sums at starts": (
        PROJECT + MAKESPAN + "constraint forall (k in R, j in T) "
        "(sum (i in T) (r[k, i] * (s[i] <= s[j] /\\ s[j] < s[i] + d[i])) <= c[k]);",
        "7 tasks with 2 resources",
    ),
    "sums at times": (
        PROJECT + MAKESPAN + "constraint forall (k in R, t in 0..H) "
        "(sum (i in T) (r[k, i] * (s[i] <= t /\\ t < s[i] + d[i])) <= c[k]);",
        "7 tasks with 2 resources",
    ),
    "budget": (MODES + ONE_RESOURCE + MAKESPAN + "constraint sum(r) <= 9;", "1 resource, 1 budget, modes"),
    "named budget": (MODES + ONE_RESOURCE + MAKESPAN + "var 0..9: total = sum(r);", "1 resource, 1 budget, modes"),
    "modes in sums": (MODES + f"constraint {AT_STARTS};" + MAKESPAN, "1 resource, modes"),
    "even starts": (SHOP + MAKESPAN + "constraint forall (t in {2, 5, 7, 9}) (s[t] mod 4 = 2);", "forbidden starts"),
    "earliness": (SHOP + "var int: cost = sum (t in LAST) (abs(s[t] + d[t] - 12 - t));", "costs of starts"),
    "time in the shop": (
        SHOP + "var int: cost = sum (t in LAST) (2 * max(0, s[t] + d[t] - 12) + s[t] - s[t - 2]);",
        "costs of starts",
    ),
    "tardy jobs": (SHOP + "var int: cost = sum (t in LAST) (t * (s[t] + d[t] > 13));", "costs of starts"),
    "no start at night": (CUMULATIVE + MAKESPAN + "constraint forall (t in T) (s[t] mod 5 < 3);", "forbidden starts"),
    "squares": (CUMULATIVE + "var int: cost = sum (t in T) (s[t] * s[t]);", "costs of starts"),
    "shifts": (SHOP + MAKESPAN + "constraint forall (t in T) (s[t] mod 10 + d[t] <= 8);", "forbidden starts"),
    "machines with workers": (
        """array [1..4] of var 0..30: s; array [1..4] of var 1..2: m;
        array [1..4] of var 1..2: w; array [1..4] of var 1..9: d;
        constraint forall (t in 1..4) (
          table([m[t], w[t], d[t]], [| 1, 1, 1 + t | 1, 2, 6 - t | 2, 1, 4 | 2, 2, 2 + t |]));
        constraint forall (k in 1..2) (disjunctive(s, [d[t] * (m[t] = k) | t in 1..4]));
        constraint forall (k in 1..2) (disjunctive(s, [d[t] * (w[t] = k) | t in 1..4]));
        var int: cost = max (t in 1..4) (s[t] + d[t]);""",
        "4 tasks with 4 machines, modes",
    ),
    "a machine and a worker": (
        TWO_CHOICES + "constraint forall (k in 1..2) (cumulative(s, d, [m[t] = k | t in 1..4], 1)"
        "/\\ cumulative(s, d, [w[t] = k | t in 1..4], 1));",
        "4 tasks with 4 machines, modes",
    ),
    "optional on a machine and a worker": (
        TWO_CHOICES + "predicate apart(array [int] of var int: x, int: k) = let { array [1..4] of var opt int: on ="
        "[if x[t] = k then s[t] else <> endif | t in 1..4] } in disjunctive(on, d);"
        "constraint forall (k in 1..2) (apart(m, k) /\\ apart(w, k));",
        "4 tasks with 4 machines, modes",
    ),
    "crews": (CREWS + "constraint forall (t in T) (sum(on[.., t]) = 3 + t mod 2);", "4 tasks with 10 machines, modes"),
    "skills": (
        CREWS
        + """array [W, T, 1..2] of var bool: does;
        constraint forall (w in W, t in T) (sum(does[w, t, ..]) <= on[w, t] /\\ (does[w, t, 2] -> w <= 3));
        constraint forall (t in T) (sum(does[.., t, 1]) >= 2 /\\ sum(does[.., t, 2]) >= 1);""",
        "4 tasks with 10 machines, modes",
    ),
    "successors": (LABELS + QUEUES + BY_SUCCESSOR + MAKESPAN, "6 tasks with 3 machines, modes, setup times"),
    "predecessors": (LABELS + QUEUES + BY_PREDECESSOR + MAKESPAN, "6 tasks with 3 machines, modes, setup times"),
    "a circuit for each machine": (
        JOB_SHOP + CHAINS + SPAN_ABOVE + "constraint forall (k in 1..3) ("
        "let { array [int] of int: on = [t | t in T where m[t] = k]; array [0..3] of var 0..3: next } in circuit(next)"
        "/\\ forall (i in 1..3) (array1d(0..3, [99] ++ [s[t] | t in on])[next[i]] >= s[on[i]] + d[on[i]]"
        "+ array1d(0..3, [0] ++ [setup[on[i], t] | t in on])[next[i]]));",
        "9 tasks with 3 machines, setup times",
    ),
    "chosen capacities": (
        PROJECT + "array [R] of var 3..8: hired; constraint forall (k in R) (cumulative(s, d, r[k, ..], hired[k]));"
        "constraint forall (t in T) (s[t] + d[t] <= 11); var int: cost = 3 * hired[1] + 2 * hired[2];",
        "2 resources, modes",
    ),
    "capacity against time": (
        PROJECT + "var 3..9000: hired; constraint cumulative(s, d, r[1, ..], hired);"
        "var int: cost = 2 * hired + max (t in T) (s[t] + d[t]);",
        "1 resource, modes",
    ),
    "lags in a project": (
        CUMULATIVE + MAKESPAN + "constraint s[4] <= s[2] + 2 /\\ s[7] <= s[4] + 3 /\\ s[3] = s[5];",
        "maximal lags",
    ),
    "strip": (UPWARD + HEIGHT, "6 rectangles"),
    "strip sideways": (
        STRIP + "constraint diffn(x, y, w, h); var 0..30: cost;"
        "constraint forall (b in B) (y[b] + h[b] <= 6 /\\ x[b] + w[b] <= cost);",
        "6 rectangles",
    ),
    "strip with turns": (
        STRIP.replace("1..n", "1..5").replace(", 3];", "];") + "array [B] of var bool: turned;"
        "array [B] of var int: a = [[w[b], h[b]][1 + turned[b]] | b in B];"
        "array [B] of var int: u = [if turned[b] then w[b] else h[b] endif | b in B];"
        "constraint diffn(x, y, a, u) /\\ forall (b in B) (x[b] + a[b] <= 7);"
        "var int: cost = max (b in B) (y[b] + u[b]);",
        "5 rectangles",
    ),
}

# Gecode is slow on the decompositions of optional tasks, so it gets plain models with the same optimum.
LANES = WHOLE["lanes"][0]
PLAIN = {
    "alternative": LANES,
    "crews": CREWS.split("forall")[0] + "cumulative(s, d, [3 + t mod 2 | t in T], 10);",
    "optional on a machine and a worker": WHOLE["a machine and a worker"][0],
    "copies of starts": LANES,
    "indexes of options": LANES + "constraint m[1] = 1;",
    "optional starts alone": LANES,
    "alternative from 1": LANES + "constraint min(s) >= 1;",
    "span": LANES + "constraint s[2] + d[2] <= s[5];",
    "optional cumulative": LABELS
    + MAKESPAN
    + "constraint forall (k in M) (cumulative(s, d, [(m[t] = k) * (1 + t mod 2) | t in T], 2));",
}

# These have a constraint or a cost that only the graph knows.
WITH_REMAINDER = {
    "distinct starts": SHOP + MAKESPAN + "constraint all_different(s);",
    "a sum of starts": SHOP + MAKESPAN + "constraint s[1] + s[4] + s[7] >= 14;",
    "a free variable": SHOP + MAKESPAN + "var 1..3: k; constraint s[3 * k] >= 16 + k;",
    "a gap to close": SHOP + "var int: cost = abs(s[3] - s[6] - 4) + s[9];",
    "unlike machines": LABELS + "constraint diffn(s, m, d, [1 | t in T]) /\\ m[1] != m[3] /\\ m[2] != m[5];" + MAKESPAN,
    "a computed capacity": PROJECT + "var 0..9000: extra; var int: hired = 1 + extra;"
    "constraint cumulative(s, d, r[1, ..], hired);"
    "constraint cumulative(s, d, r[2, ..], 5); var int: cost = 2 * hired + max (t in T) (s[t] + d[t]);",
    "free durations": PROJECT + "array [T] of var 0..300: held; constraint forall (t in T) (held[t] >= d[t]);"
    "constraint cumulative(s, held, r[1, ..], 4) /\\ held[2] + held[3] >= 9;" + MAKESPAN,
    "a rule about links": LABELS + QUEUES + BY_SUCCESSOR + MAKESPAN + "constraint link[1] = link[2] + 3;",
    "boxes apart": UPWARD + HEIGHT + "constraint abs(y[1] - y[3]) >= 5 /\\ x[2] > x[4];",
}
