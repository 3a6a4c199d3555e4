include "kangaroo_relations.mzn";

predicate fzn_circuit(array [int] of var int: xs) =
  kangaroo_all_in(xs, index_set(xs)) /\ kangaroo_tour(xs);
