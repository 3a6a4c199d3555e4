include "fzn_sliding_sum.mzn";

% The standard version in MiniZinc 2.6.4 lets `b` differ from the truth.
predicate fzn_sliding_sum_reif(int: low, int: up, int: window_size, array [int] of var int: xs, var bool: b) =
  b <-> kangaroo_windows_between(low, up, window_size, array1d(xs));
