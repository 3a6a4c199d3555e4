include "kangaroo_functions.mzn";

predicate fzn_minimum_arg_int(array [int] of var int: xs, var int: idx) =
  if length(xs) = 0 then false else idx = kangaroo_arg_min_of(xs) endif;
