include "kangaroo_relations.mzn";

predicate fzn_global_cardinality_reif(
  array [int] of var int: xs, array [int] of int: cover, array [int] of var int: count, var bool: b
) =
  b <-> kangaroo_counts_are(xs, cover, count);
