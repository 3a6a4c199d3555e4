include "kangaroo_runs.mzn";

predicate fzn_regular_nfa_reif(
  array [int] of var int: xs, int: Q, int: S, array [int, int] of set of int: d, int: q0, set of int: F, var bool: b
) =
  b <-> kangaroo_some_run_accepts(xs, 1..Q, 1..S, d, q0, F);
