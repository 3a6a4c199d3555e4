include "kangaroo_optional_tasks.mzn";

predicate fzn_disjunctive_opt(array [int] of var opt int: s, array [int] of var int: d) =
  kangaroo_optional_apart(s, d);
