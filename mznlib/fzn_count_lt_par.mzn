include "kangaroo_functions.mzn";

predicate fzn_count_lt_par(array [int] of var int: xs, int: value, int: n) =
  n < kangaroo_count_of(xs, value);
