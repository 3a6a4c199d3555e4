include "kangaroo_natives.mzn";

% Points that do not rise make a relation and not a function. It holds on any of the segments between them.
predicate fzn_piecewise_linear(var float: x, var float: y, array [int] of float: xi, array [int] of float: vi) =
  let {
    set of int: Segment = min(index_set(xi))..max(index_set(xi)) - 1;
    constraint assert(index_set(xi) = index_set(vi), "piecewise_linear: the points and values differ in their indices");
  } in
    if card(Segment) > 0 /\ forall (i in Segment) (xi[i] < xi[i + 1]) then
      min(xi) <= x /\ x <= max(xi) /\ min(vi) <= y /\ y <= max(vi)
      /\ kangaroo_piecewise_linear(x, array1d(xi), array1d(vi), y)
    else
      let {
        array [Segment] of var 0..1: chosen;
        array [Segment] of var 0.0..1.0: along;
      } in
        sum(chosen) = 1 /\ forall (i in Segment) (along[i] <= chosen[i])
        /\ x = sum (i in Segment) (xi[i] * chosen[i] + (xi[i + 1] - xi[i]) * along[i])
        /\ y = sum (i in Segment) (vi[i] * chosen[i] + (vi[i + 1] - vi[i]) * along[i])
    endif;
