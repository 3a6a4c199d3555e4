include "kangaroo_relations.mzn";

predicate fzn_table_bool(array [int] of var bool: xs, array [int, int] of bool: tuples) =
  kangaroo_row_of(xs, tuples);
