include "kangaroo_natives.mzn";

predicate fzn_count_eq_par(array [int] of var int: xs, int: value, int: n) =
  n in 0..length(xs) /\ kangaroo_count(xs, value, n);
