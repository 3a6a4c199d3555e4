% The constraints that Kangaroo takes whole. docs/constraints.md gives their meanings.

% Relations, each with its reified form.

predicate kangaroo_all_different(array [int] of var int: x);
predicate kangaroo_all_different_reif(array [int] of var int: x, var bool: holds);

predicate kangaroo_all_different_except(array [int] of var int: x, set of int: exempt);
predicate kangaroo_all_different_except_reif(array [int] of var int: x, set of int: exempt, var bool: holds);

predicate kangaroo_circuit(array [int] of var int: x, int: first_node);
predicate kangaroo_circuit_reif(array [int] of var int: x, int: first_node, var bool: holds);

predicate kangaroo_subcircuit(array [int] of var int: x, int: first_node);
predicate kangaroo_subcircuit_reif(array [int] of var int: x, int: first_node, var bool: holds);

predicate kangaroo_inverse(array [int] of var int: f, int: f_first, array [int] of var int: g, int: g_first);
predicate kangaroo_inverse_reif(
  array [int] of var int: f, int: f_first, array [int] of var int: g, int: g_first, var bool: holds
);

predicate kangaroo_cumulative(
  array [int] of var int: s, array [int] of var int: d, array [int] of var int: r, var int: capacity
);
predicate kangaroo_cumulative_reif(
  array [int] of var int: s, array [int] of var int: d, array [int] of var int: r, var int: capacity, var bool: holds
);

predicate kangaroo_disjunctive(array [int] of var int: s, array [int] of var int: d, bool: strict);
predicate kangaroo_disjunctive_reif(
  array [int] of var int: s, array [int] of var int: d, bool: strict, var bool: holds
);

predicate kangaroo_diffn(
  array [int] of var int: x, array [int] of var int: y, array [int] of var int: dx, array [int] of var int: dy,
  bool: strict
);
predicate kangaroo_diffn_reif(
  array [int] of var int: x, array [int] of var int: y, array [int] of var int: dx, array [int] of var int: dy,
  bool: strict, var bool: holds
);

predicate kangaroo_table(array [int] of var int: x, array [int] of int: rows);
predicate kangaroo_table_reif(array [int] of var int: x, array [int] of int: rows, var bool: holds);

predicate kangaroo_regular(
  array [int] of var int: x, int: states, int: symbols, array [int] of int: next, int: start, set of int: accepting
);
predicate kangaroo_regular_reif(
  array [int] of var int: x, int: states, int: symbols, array [int] of int: next, int: start, set of int: accepting,
  var bool: holds
);

predicate kangaroo_lex_less(array [int] of var int: x, array [int] of var int: y, bool: strict);
predicate kangaroo_lex_less_reif(array [int] of var int: x, array [int] of var int: y, bool: strict, var bool: holds);

predicate kangaroo_increasing(array [int] of var int: x, bool: strict);
predicate kangaroo_increasing_reif(array [int] of var int: x, bool: strict, var bool: holds);

predicate kangaroo_member(array [int] of var int: x, var int: y);
predicate kangaroo_member_reif(array [int] of var int: x, var int: y, var bool: holds);

predicate kangaroo_value_precede_chain(array [int] of int: chain, array [int] of var int: x);
predicate kangaroo_value_precede_chain_reif(array [int] of int: chain, array [int] of var int: x, var bool: holds);

% Subgraphs. Nodes count from 1. A path has two roots, its ends; the others have one, or none if undirected.

predicate kangaroo_connected(
  array [int] of var bool: nodes, array [int] of var bool: edges, array [int] of var int: roots,
  array [int] of int: tails, array [int] of int: heads, bool: directed
);
predicate kangaroo_connected_reif(
  array [int] of var bool: nodes, array [int] of var bool: edges, array [int] of var int: roots,
  array [int] of int: tails, array [int] of int: heads, bool: directed, var bool: holds
);

predicate kangaroo_tree(
  array [int] of var bool: nodes, array [int] of var bool: edges, array [int] of var int: roots,
  array [int] of int: tails, array [int] of int: heads, bool: directed
);
predicate kangaroo_tree_reif(
  array [int] of var bool: nodes, array [int] of var bool: edges, array [int] of var int: roots,
  array [int] of int: tails, array [int] of int: heads, bool: directed, var bool: holds
);

predicate kangaroo_path(
  array [int] of var bool: nodes, array [int] of var bool: edges, array [int] of var int: roots,
  array [int] of int: tails, array [int] of int: heads, bool: directed
);
predicate kangaroo_path_reif(
  array [int] of var bool: nodes, array [int] of var bool: edges, array [int] of var int: roots,
  array [int] of int: tails, array [int] of int: heads, bool: directed, var bool: holds
);

% Automata as lists of arcs, with no reified form. The one with costs is deterministic.

predicate kangaroo_automaton(
  array [int] of var int: x, array [int] of int: tails, array [int] of set of int: labels, array [int] of int: heads,
  int: start, set of int: accepting
);
predicate kangaroo_cost_automaton(
  array [int] of var int: x, array [int] of int: tails, array [int] of set of int: labels, array [int] of int: heads,
  int: start, set of int: accepting, array [int] of int: costs, var int: total
);

% Functions, whose result is the last argument. kangaroo_functions.mzn lets them be used in any context.

predicate kangaroo_count(array [int] of var int: x, var int: y, var int: result);
predicate kangaroo_global_cardinality(
  array [int] of var int: x, array [int] of int: cover, array [int] of var int: counts
);
predicate kangaroo_among(array [int] of var int: x, set of int: values, var int: result);
predicate kangaroo_nvalue(array [int] of var int: x, var int: result);
predicate kangaroo_bin_loads(
  array [int] of var int: bin, array [int] of int: weight, int: first_bin, array [int] of var int: loads
);
predicate kangaroo_arg_max(array [int] of var int: x, var int: result);
predicate kangaroo_arg_min(array [int] of var int: x, var int: result);
predicate kangaroo_if_then_else_int(array [int] of var bool: tests, array [int] of var int: x, var int: result);
predicate kangaroo_if_then_else_bool(array [int] of var bool: tests, array [int] of var bool: x, var bool: result);
predicate kangaroo_if_then_else_float(array [int] of var bool: tests, array [int] of var float: x, var float: result);
predicate kangaroo_piecewise_linear(
  var float: x, array [int] of float: places, array [int] of float: values, var float: result
);
predicate kangaroo_violation(var bool: holds, var int: result);
predicate kangaroo_element_2d(
  var int: row, var int: column, int: first_row, int: rows, int: first_column, int: columns,
  array [int] of var int: cells, var int: result
);

% FlatZinc loses index sets, so some natives are told where an array starts.
function int: kangaroo_first(set of int: indices) = if card(indices) = 0 then 1 else min(indices) endif;
