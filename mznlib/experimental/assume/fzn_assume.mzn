% MiniZinc 2.10's `assume`. The conditions must hold, and after a refutation the solver says which were in conflict.
predicate kangaroo_assume(array [int] of var bool: conditions);

predicate fzn_assume(array [int] of var bool: b) = kangaroo_assume(b);
