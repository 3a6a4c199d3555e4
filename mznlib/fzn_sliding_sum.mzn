% One sum for each window: with the standard running totals, a move would change every total after it.
predicate fzn_sliding_sum(int: low, int: up, int: window_size, array [int] of var int: xs) =
  kangaroo_windows_between(low, up, window_size, array1d(xs));

predicate kangaroo_windows_between(int: low, int: up, int: width, array [int] of var int: x) =
  forall (start in 0..length(x) - width) (sum (i in 1..width) (x[start + i]) in low..up);
