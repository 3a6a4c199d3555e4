include "kangaroo_optional_tasks.mzn";

predicate fzn_cumulative_opt_reif(
  array [int] of var opt int: start, array [int] of var int: duration,
  array [int] of var int: resource, var int: capacity, var bool: holds
) =
  holds <-> kangaroo_optional_fit(start, duration, resource, capacity);
