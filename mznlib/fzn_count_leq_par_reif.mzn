include "kangaroo_functions.mzn";

predicate fzn_count_leq_par_reif(array [int] of var int: xs, int: value, int: n, var bool: b) =
  b <-> n <= kangaroo_count_of(xs, value);
