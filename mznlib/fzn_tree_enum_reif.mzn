include "kangaroo_subgraphs.mzn";

predicate fzn_tree_reif(
  array [int] of int: from, array [int] of int: to, var int: root, array [int] of var bool: ns,
  array [int] of var bool: es, var bool: b
) =
  b <-> kangaroo_is_tree(from, to, [root], ns, es, false);
