include "kangaroo_natives.mzn";

predicate fzn_cost_mdd(
  array [int] of var int: xs, int: N, array [int] of int: level, int: E, array [int] of int: from,
  array [int] of set of int: label, array [int] of int: cost, array [int] of int: to, var int: total_cost
) =
  kangaroo_cost_automaton(array1d(xs), from, label, to, 1, {0}, cost, total_cost);
