include "kangaroo_runs.mzn";

predicate fzn_cost_regular_reif(
  array [int] of var int: xs, int: Q, int: S, array [int, int] of int: d, int: q0, set of int: F,
  array [int, int] of int: cost, var int: total_cost, var bool: b
) =
  b <-> kangaroo_regular(array1d(xs), Q, S, array1d(d), q0, F) /\
    total_cost = kangaroo_cost_of_run(xs, Q, S, d, q0, cost);
