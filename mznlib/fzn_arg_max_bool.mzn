include "kangaroo_functions.mzn";

predicate fzn_maximum_arg_bool(array [int] of var bool: xs, var int: idx) =
  if length(xs) = 0 then false else idx = kangaroo_arg_max_of(xs) endif;
