include "kangaroo_functions.mzn";

predicate fzn_count_neq_par(array [int] of var int: xs, int: value, int: n) =
  n != kangaroo_count_of(xs, value);
