include "kangaroo_optional_tasks.mzn";

predicate fzn_alternative(var opt int: s0, var int: d0, array [int] of var opt int: s, array [int] of var int: d) =
  kangaroo_one_of(s0, d0, s, d);
