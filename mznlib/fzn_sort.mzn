include "kangaroo_sorting.mzn";

predicate fzn_sort(array [int] of var int: xs, array [int] of var int: ys) =
  let { array [int] of var int: sorted = kangaroo_sorted(xs) } in
  forall (i in index_set(sorted)) (array1d(ys)[i] = sorted[i]);
