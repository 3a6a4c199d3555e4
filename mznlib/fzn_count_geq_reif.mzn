include "kangaroo_functions.mzn";

predicate fzn_count_geq_reif(array [int] of var int: xs, var int: value, var int: n, var bool: b) =
  b <-> n >= kangaroo_count_of(xs, value);
