include "kangaroo_relations.mzn";

predicate fzn_subcircuit(array [int] of var int: xs) =
  kangaroo_all_in(xs, index_set(xs)) /\ kangaroo_subcircuit(xs, kangaroo_first(index_set(xs)));
