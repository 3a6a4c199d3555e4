include "kangaroo_relations.mzn";

predicate fzn_bin_packing_capa(array [int] of int: capacity, array [int] of var int: bin, array [int] of int: weight) =
  kangaroo_loads_fit(capacity, bin, weight);
