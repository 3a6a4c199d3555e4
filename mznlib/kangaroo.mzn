% What Kangaroo offers a model beyond MiniZinc's own library. See docs/modelling.md.

include "experimental.mzn";  % for goal_hierarchy
include "kangaroo_functions.mzn";

/** 0 if the constraint holds, and otherwise a positive number that says how far it is from holding. */
function var int: violation(var bool: rule) = kangaroo_violation_of(rule);
