include "kangaroo_functions.mzn";

predicate fzn_among(var int: n, array [int] of var int: xs, set of int: values) =
  n = kangaroo_among_of(xs, values);
