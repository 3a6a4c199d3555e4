include "kangaroo_relations.mzn";

predicate fzn_disjunctive_strict(array [int] of var int: start, array [int] of var int: duration) =
  kangaroo_tasks_apart(start, duration, true);
