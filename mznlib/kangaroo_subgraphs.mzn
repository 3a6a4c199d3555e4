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
