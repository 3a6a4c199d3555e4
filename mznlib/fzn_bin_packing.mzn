include "kangaroo_relations.mzn";

predicate fzn_bin_packing(int: capacity, array [int] of var int: bin, array [int] of int: weight) =
  kangaroo_loads_at_most(capacity, bin, weight);
