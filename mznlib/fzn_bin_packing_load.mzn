include "kangaroo_relations.mzn";

predicate fzn_bin_packing_load(array [int] of var int: load, array [int] of var int: bin, array [int] of int: weight) =
  kangaroo_all_in(bin, index_set(load)) /\ kangaroo_all_in(load, 0..sum(weight)) /\
  kangaroo_bin_loads(bin, weight, kangaroo_first(index_set(load)), load);
