% One sum for each member, which the solver turns into one variable: the set that holds it.
predicate fzn_partition_set(array [int] of var set of int: xs, set of int: universe) =
  forall (i in index_set(xs)) (xs[i] subset universe) /\
  forall (member in universe) (sum (i in index_set(xs)) (member in xs[i]) = 1);
