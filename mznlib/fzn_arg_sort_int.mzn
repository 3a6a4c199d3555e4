include "kangaroo_sorting.mzn";

% Each key carries its place in its last digit, which also makes the order stable.
predicate fzn_arg_sort_int(array [int] of var int: xs, array [int] of var int: permutation) =
  let {
    int: n = length(xs);
    int: first = if n = 0 then 1 else min(index_set(xs)) endif;
    array [int] of var int: keys = kangaroo_sorted([n * xs[i] + i - first | i in index_set(xs)]);
  } in
  forall (k in 1..n) (array1d(permutation)[k] = (keys[k] mod n + n) mod n + first);
