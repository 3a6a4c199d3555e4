include "kangaroo_relations.mzn";

predicate fzn_global_cardinality_low_up_closed(
  array [int] of var int: xs, array [int] of int: cover, array [int] of int: lower_bound,
  array [int] of int: upper_bound
) =
  kangaroo_all_in(xs, array2set(cover)) /\ kangaroo_counts_between(xs, cover, lower_bound, upper_bound);
