include "kangaroo_natives.mzn";

predicate fzn_lex_less_bool(array [int] of var bool: xs, array [int] of var bool: ys) =
  kangaroo_lex_less(xs, ys, true);
