include "kangaroo_functions.mzn";

predicate fzn_maximum_arg_int(array [int] of var int: xs, var int: idx) =
  if length(xs) = 0 then false else idx = kangaroo_arg_max_of(xs) endif;
