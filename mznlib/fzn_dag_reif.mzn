include "kangaroo_subgraphs.mzn";

predicate fzn_dag_reif(
  array [int] of int: from, array [int] of int: to, array [int] of var bool: ns, array [int] of var bool: es,
  var bool: b
) =
  b <-> forall (e in index_set(es)) (es[e] -> ns[to[e]]) /\ kangaroo_has_no_cycle(from, to, index_set(ns), es);
