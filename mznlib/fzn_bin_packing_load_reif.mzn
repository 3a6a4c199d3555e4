include "kangaroo_relations.mzn";

predicate fzn_bin_packing_load_reif(
  array [int] of var int: load, array [int] of var int: bin, array [int] of int: weight, var bool: b
) =
  b <-> kangaroo_loads_are(load, bin, weight);
