% How many tonnes of each product to make in each week. Every batch costs a setup, and every tonne in stock costs too.
int: products;
int: weeks;
set of int: PRODUCT = 1..products;
set of int: WEEK = 1..weeks;
float: hours;                                    % that the plant runs in a week
array [PRODUCT] of float: hours_per_tonne;
array [PRODUCT] of float: setup_hours;
array [PRODUCT] of float: setup_cost;
array [PRODUCT] of float: holding_cost;          % for a tonne and a week
array [PRODUCT, WEEK] of float: demand;

function float: most(int: p) = (hours - setup_hours[p]) / hours_per_tonne[p];

array [PRODUCT, WEEK] of var bool: is_made;
array [PRODUCT, WEEK] of var 0.0..max(p in PRODUCT)(most(p)): made;
array [PRODUCT, 0..weeks] of var 0.0..sum(demand): stock;

constraint :: "the store begins empty" forall(p in PRODUCT)(stock[p, 0] = 0.0);
constraint :: "what is not sold is stored"
  forall(p in PRODUCT, w in WEEK)(stock[p, w] = stock[p, w - 1] + made[p, w] - demand[p, w]);
constraint :: "a batch needs a setup" forall(p in PRODUCT, w in WEEK)(made[p, w] <= most(p) * is_made[p, w]);
constraint :: "the week has only so many hours"
  forall(w in WEEK)(sum(p in PRODUCT)(hours_per_tonne[p] * made[p, w] + setup_hours[p] * is_made[p, w]) <= hours);

var float: setups = sum(p in PRODUCT, w in WEEK)(setup_cost[p] * is_made[p, w]);
var float: holding = sum(p in PRODUCT, w in WEEK)(holding_cost[p] * stock[p, w]);
solve minimize setups + holding;
