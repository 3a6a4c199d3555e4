include "kangaroo_relations.mzn";

% A column may be all that bounds its variable.
predicate fzn_table_int(array [int] of var int: xs, array [int, int] of int: tuples) =
  forall (j in index_set(xs) where not has_bounds(xs[j])) (xs[j] in {tuples[i, j] | i in index_set_1of2(tuples)}) /\
  kangaroo_row_of(xs, tuples);
