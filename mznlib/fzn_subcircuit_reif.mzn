include "kangaroo_natives.mzn";

predicate fzn_subcircuit_reif(array [int] of var int: xs, var bool: b) =
  b <-> kangaroo_subcircuit(xs, kangaroo_first(index_set(xs)));
