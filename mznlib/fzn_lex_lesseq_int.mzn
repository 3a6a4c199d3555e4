include "kangaroo_natives.mzn";

predicate fzn_lex_lesseq_int(array [int] of var int: xs, array [int] of var int: ys) =
  kangaroo_lex_less(xs, ys, false);
