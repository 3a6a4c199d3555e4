include "kangaroo_relations.mzn";

predicate fzn_disjunctive(array [int] of var int: start, array [int] of var int: duration) =
  kangaroo_tasks_apart(start, duration, false);
