include "kangaroo_relations.mzn";

predicate fzn_circuit_reif(array [int] of var int: xs, var bool: b) =
  b <-> kangaroo_tour(xs);
