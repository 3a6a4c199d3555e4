% The native predicate that 0.3.0 added.
include "piecewise_linear.mzn";

var 0..8: load;
var 0.0..20.0: price;

constraint piecewise_linear(load, price, [0.0, 4.0, 8.0], [0.0, 2.0, 18.0]);
constraint price >= 9.0 /\ price <= 11.0;

solve satisfy;
