include "kangaroo_functions.mzn";

predicate fzn_nvalue(var int: n, array [int] of var int: xs) =
  n = kangaroo_nvalue_of(xs);
