include "kangaroo_natives.mzn";

predicate fzn_value_precede_int(int: before, int: after, array [int] of var int: xs) =
  kangaroo_value_precede_chain([before, after], xs);
