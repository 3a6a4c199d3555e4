include "kangaroo_relations.mzn";

predicate fzn_global_cardinality(array [int] of var int: xs, array [int] of int: cover, array [int] of var int: count) =
  kangaroo_all_in(count, 0..length(xs)) /\ kangaroo_global_cardinality(xs, cover, count);
