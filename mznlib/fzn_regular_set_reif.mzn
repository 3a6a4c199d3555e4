include "kangaroo_natives.mzn";

predicate fzn_regular_set_reif(
  array [int] of var int: xs, int: Q, set of int: S, array [int, int] of int: d, int: q0, set of int: F, var bool: b
) =
  b <-> kangaroo_regular([symbol + 1 - min(S) | symbol in xs], Q, card(S), array1d(d), q0, F);
