include "kangaroo_relations.mzn";

predicate fzn_table_bool_reif(array [int] of var bool: xs, array [int, int] of bool: tuples, var bool: b) =
  b <-> kangaroo_row_of(xs, tuples);
