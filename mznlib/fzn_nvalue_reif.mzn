include "kangaroo_functions.mzn";

predicate fzn_nvalue_reif(var int: n, array [int] of var int: xs, var bool: b) =
  b <-> (n = kangaroo_nvalue_of(xs));
