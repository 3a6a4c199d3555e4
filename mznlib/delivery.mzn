% For models that were written for the solver Yuck.

include "kangaroo_yuck_globals.mzn";
