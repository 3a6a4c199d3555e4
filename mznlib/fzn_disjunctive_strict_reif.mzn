include "kangaroo_relations.mzn";

predicate fzn_disjunctive_strict_reif(array [int] of var int: start, array [int] of var int: duration, var bool: b) =
  b <-> kangaroo_tasks_apart(start, duration, true);
