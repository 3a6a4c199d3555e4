include "kangaroo_natives.mzn";

predicate fzn_regular_reif(
  array [int] of var int: xs, int: Q, int: S, array [int, int] of int: d, int: q0, set of int: F, var bool: b
) =
  b <-> kangaroo_regular(xs, Q, S, array1d(d), q0, F);
