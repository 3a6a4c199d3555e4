include "kangaroo_optional_tasks.mzn";

predicate fzn_cumulative_opt(
  array [int] of var opt int: s, array [int] of var int: d, array [int] of var int: r, var int: b
) =
  kangaroo_optional_fit(s, d, r, b);
