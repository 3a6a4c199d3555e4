% What Kangaroo offers a model beyond MiniZinc's own library. See docs/modelling.md.

include "experimental.mzn";  % for goal_hierarchy
include "kangaroo_functions.mzn";

/** 0 if the constraint holds, and otherwise a positive number that says how far it is from holding. */
function var int: violation(var bool: rule) = kangaroo_violation_of(rule);

% This mark lets the solver look for a file of the model's own, whose place this one would take.
predicate kangaroo_included_kangaroo(bool: included);
constraint kangaroo_included_kangaroo(true);
