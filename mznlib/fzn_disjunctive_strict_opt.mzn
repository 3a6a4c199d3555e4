include "kangaroo_optional_tasks.mzn";

predicate fzn_disjunctive_strict_opt(array [int] of var opt int: start, array [int] of var int: duration) =
  kangaroo_optional_strictly_apart(start, duration);
