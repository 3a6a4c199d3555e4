include "kangaroo_relations.mzn";

% The alphabet indexes the transitions, so it is a range.
predicate fzn_regular_set(
  array [int] of var int: xs, int: Q, set of int: S, array [int, int] of int: d, int: q0, set of int: F
) =
  kangaroo_all_in(xs, S) /\ kangaroo_regular([symbol + 1 - min(S) | symbol in xs], Q, card(S), array1d(d), q0, F);

% The standard library declares this older name without a body whenever the file is replaced.
predicate fzn_regular(
  array [int] of var int: xs, int: Q, set of int: S, array [int, int] of int: d, int: q0, set of int: F
) =
  fzn_regular_set(xs, Q, S, d, q0, F);
