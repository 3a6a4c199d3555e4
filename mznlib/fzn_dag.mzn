include "kangaroo_subgraphs.mzn";

% As in the standard library, a chosen edge needs its head to be chosen, but not its tail.
predicate fzn_dag(
  array [int] of int: from, array [int] of int: to, array [int] of var bool: ns, array [int] of var bool: es
) =
  forall (e in index_set(es)) (es[e] -> ns[to[e]]) /\
  kangaroo_acyclic(array1d(es), kangaroo_renumbered(from, ns), kangaroo_renumbered(to, ns));
