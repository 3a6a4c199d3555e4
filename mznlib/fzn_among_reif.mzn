include "kangaroo_functions.mzn";

predicate fzn_among_reif(var int: n, array [int] of var int: xs, set of int: values, var bool: b) =
  b <-> (n = kangaroo_among_of(xs, values));
