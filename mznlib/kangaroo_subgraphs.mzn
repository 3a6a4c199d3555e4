% The globals over a graph, for any numbering of its nodes. The natives count them from 1.

include "kangaroo_natives.mzn";

function array [int] of int: kangaroo_renumbered(array [int] of int: nodes, array [int] of var bool: ns) =
  let { int: shift = 1 - kangaroo_first(index_set(ns)) } in [node + shift | node in nodes];

function array [int] of var int: kangaroo_roots(array [int] of var int: nodes, array [int] of var bool: ns) =
  let { int: shift = 1 - kangaroo_first(index_set(ns)) } in [node + shift | node in nodes];

predicate kangaroo_is_connected(
  array [int] of int: from, array [int] of int: to, array [int] of var int: roots,
  array [int] of var bool: ns, array [int] of var bool: es, bool: directed
) =
  kangaroo_connected(
    array1d(ns), array1d(es), kangaroo_roots(roots, ns), kangaroo_renumbered(from, ns), kangaroo_renumbered(to, ns),
    directed
  );

predicate kangaroo_is_tree(
  array [int] of int: from, array [int] of int: to, array [int] of var int: roots,
  array [int] of var bool: ns, array [int] of var bool: es, bool: directed
) =
  kangaroo_tree(
    array1d(ns), array1d(es), kangaroo_roots(roots, ns), kangaroo_renumbered(from, ns), kangaroo_renumbered(to, ns),
    directed
  );

predicate kangaroo_is_path(
  array [int] of int: from, array [int] of int: to, array [int] of var int: roots,
  array [int] of var bool: ns, array [int] of var bool: es, bool: directed
) =
  kangaroo_path(
    array1d(ns), array1d(es), kangaroo_roots(roots, ns), kangaroo_renumbered(from, ns), kangaroo_renumbered(to, ns),
    directed
  );

% Without a cycle, no walk has as many edges as there are nodes.
function var bool: kangaroo_has_no_cycle(
  array [int] of int: from, array [int] of int: to, set of int: nodes, array [int] of var bool: es
) :: promise_total =
  let {
    array [nodes] of set of int: entering = array1d(nodes, [{e | e in index_set(es) where to[e] = n} | n in nodes]);
    array [0..card(nodes), nodes] of var bool: ends_walk;
    constraint forall (n in nodes) (ends_walk[0, n]);
    constraint forall (steps in 1..card(nodes), n in nodes) (
      ends_walk[steps, n] = exists (e in entering[n]) (es[e] /\ ends_walk[steps - 1, from[e]])
    );
  } in not exists (n in nodes) (ends_walk[card(nodes), n]);
