include "kangaroo_optional_tasks.mzn";

predicate fzn_disjunctive_strict_opt_reif(
  array [int] of var opt int: start, array [int] of var int: duration, var bool: holds
) =
  holds <-> kangaroo_optional_strictly_apart(start, duration);
