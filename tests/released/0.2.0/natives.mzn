% The source of natives.fzn, which release 0.2.0 compiled. It calls the native predicates that were new there.
% The graph is a triangle with the links 1-2, 2-3 and 1-3.
include "kangaroo_natives.mzn";
include "kangaroo.mzn";

array [1..3] of int: tails = [1, 2, 1];
array [1..3] of int: heads = [2, 3, 3];
array [1..3] of var bool: nodes;
array [1..3] of var bool: links;
array [1..3] of var bool: holds;
constraint kangaroo_connected(nodes, links, [], tails, heads, false);
constraint kangaroo_tree(nodes, links, [1], tails, heads, true);
constraint kangaroo_path(nodes, links, [1, 3], tails, heads, true) /\ nodes[2];
constraint kangaroo_connected_reif(nodes, links, [3], tails, heads, true, holds[1]);
constraint kangaroo_tree_reif(nodes, links, [1], tails, heads, true, holds[2]);
constraint kangaroo_path_reif(nodes, links, [2, 3], tails, heads, true, holds[3]);

% The automaton reads a 2 and then a 1 or a 3.
array [1..2] of var 1..3: word;
var 0..9: total;
var 0..9: excess;
constraint kangaroo_automaton(word, [1, 2], [{2}, {1, 3}], [2, 3], 1, {3});
constraint kangaroo_cost_automaton(word, [1, 2, 2], [{2}, {1}, {3}], [2, 3, 3], 1, {3}, [1, 2, 4], total) /\ total > 3;
constraint excess = violation(word[1] + word[2] <= 2);
