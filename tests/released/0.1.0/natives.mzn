% The source of natives.fzn, which is this model as flattened with the library of 0.1.0.
% The relations leave one solution: x = [2, 3, 1] and its inverse y = [3, 1, 2].
include "kangaroo_natives.mzn";

array [1..3] of var 1..3: x;
array [1..3] of var 1..3: y;
constraint kangaroo_all_different(x);
constraint kangaroo_all_different_except([x[1], x[1], x[2]], {2});
constraint kangaroo_circuit(x, 1);
constraint kangaroo_subcircuit(y, 1);
constraint kangaroo_inverse(x, 1, y, 1);
constraint kangaroo_cumulative(x, [2, 1, 1], [1, 1, 2], 2);
constraint kangaroo_disjunctive(x, [1, 2, 1], true);
constraint kangaroo_diffn(x, y, [2, 1, 1], [1, 2, 1], true);
constraint kangaroo_table(x, [2, 3, 1, 3, 1, 2]);
constraint kangaroo_regular(x, 2, 3, [2, 1, 1, 2, 1, 1], 1, {2});
constraint kangaroo_lex_less(x, y, true);
constraint kangaroo_increasing([x[3], x[1], x[2]], true);
constraint kangaroo_member([x[1], x[2]], y[1]);
constraint kangaroo_value_precede_chain([2, 1], x);

array [1..12] of var bool: holds;
constraint kangaroo_all_different_reif([x[1], y[3]], holds[1]);
constraint kangaroo_all_different_except_reif([x[1], y[3]], {2}, holds[2]);
constraint kangaroo_circuit_reif([1, x[2], x[1]], 1, holds[3]);
constraint kangaroo_subcircuit_reif([1, x[2], x[1]], 1, holds[4]);
constraint kangaroo_inverse_reif(x, 1, x, 1, holds[5]);
constraint kangaroo_cumulative_reif(x, [2, 2, 2], [1, 1, 1], 2, holds[6]);
constraint kangaroo_disjunctive_reif(x, [2, 1, 1], false, holds[7]);
constraint kangaroo_diffn_reif(x, y, [1, 1, 1], [3, 3, 3], false, holds[8]);
constraint kangaroo_table_reif(y, [1, 2, 3, 2, 3, 1], holds[9]);
constraint kangaroo_regular_reif(y, 2, 3, [2, 1, 1, 2, 1, 1], 1, {1}, holds[10]);
constraint kangaroo_lex_less_reif(x, x, true, holds[11]);
constraint kangaroo_increasing_reif([x[1], y[3]], false, holds[12]);
var bool: is_member;
var bool: precedes;
constraint kangaroo_member_reif([x[1], x[2]], x[3], is_member);
constraint kangaroo_value_precede_chain_reif([3, 2], y, precedes);

array [1..12] of var 0..20: value;
var bool: truth;
var 0.0..9.0: amount;
constraint kangaroo_count(x ++ y, x[1], value[1]);
constraint kangaroo_global_cardinality(x ++ [3], [3, 1], [value[2], value[3]]);
constraint kangaroo_among(x ++ y, {1, 3}, value[4]);
constraint kangaroo_nvalue([x[1], x[2], y[1]], value[5]);
constraint kangaroo_bin_loads(x, [5, 6, 7], 1, [value[6], value[7], value[8]]);
constraint kangaroo_arg_max(x, value[9]);
constraint kangaroo_arg_min(x, value[10]);
constraint kangaroo_if_then_else_int([is_member, precedes, true], x, value[11]);
constraint kangaroo_if_then_else_bool([is_member, true], [false, precedes], truth);
constraint kangaroo_if_then_else_float([is_member, true], [1.5, 2.5], amount);
constraint kangaroo_element_2d(x[1], y[1], 1, 2, 1, 3, [11, 12, 13, 14, 15, 16], value[12]);
