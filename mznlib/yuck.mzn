% For models that were written for the solver Yuck.

include "kangaroo_yuck.mzn";

% This mark lets the solver look for a file of the model's own, whose place this one would take.
predicate kangaroo_included_yuck(bool: included);
constraint kangaroo_included_yuck(true);
