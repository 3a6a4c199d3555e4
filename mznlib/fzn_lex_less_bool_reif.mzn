include "kangaroo_natives.mzn";

predicate fzn_lex_less_bool_reif(array [int] of var bool: xs, array [int] of var bool: ys, var bool: c) =
  c <-> kangaroo_lex_less(xs, ys, true);
