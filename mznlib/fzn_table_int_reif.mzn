include "kangaroo_relations.mzn";

predicate fzn_table_int_reif(array [int] of var int: xs, array [int, int] of int: tuples, var bool: b) =
  b <-> kangaroo_row_of(xs, tuples);
