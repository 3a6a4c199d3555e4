% One sum for each member, which the solver turns into one variable: the set that holds it.
predicate fzn_partition_set(array [int] of var set of int: S, set of int: universe) =
  forall (i in index_set(S)) (S[i] subset universe) /\
  forall (member in universe) (sum (i in index_set(S)) (member in S[i]) = 1);
