include "kangaroo_subgraphs.mzn";

predicate fzn_path(
  array [int] of int: from, array [int] of int: to, var int: source, var int: sink,
  array [int] of var bool: ns, array [int] of var bool: es
) =
  kangaroo_is_path(from, to, [source, sink], ns, es, false);
