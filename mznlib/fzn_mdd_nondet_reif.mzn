include "kangaroo_runs.mzn";

predicate fzn_mdd_nondet_reif(
  array [int] of var int: xs, int: N, array [int] of int: level, int: E, array [int] of int: from,
  array [int] of set of int: label, array [int] of int: to, var bool: b
) =
  let { array [int] of var bool: taken = kangaroo_edges_taken(xs, level, from, label, to) } in
  b <-> exists (e in 1..E where to[e] = 0) (taken[e]);
