% Lets a model that was written for the solver Yuck run unchanged.

include "experimental.mzn";  % for goal_hierarchy
include "kangaroo_functions.mzn";
include "kangaroo_yuck_globals.mzn";

/** 0 if the constraint holds, and otherwise a positive number that says how far it is from holding. */
function var int: bool2costs(var bool: rule) = kangaroo_violation_of(rule);
predicate bool2costs(var bool: rule, var int: cost) = cost = kangaroo_violation_of(rule);

/** Asks for moves that keep the constraint satisfied. Kangaroo chooses those itself. */
annotation implicit;

/** Names the constraint, for the list of those that stood in the way of a solution. */
annotation goal(string: name);
