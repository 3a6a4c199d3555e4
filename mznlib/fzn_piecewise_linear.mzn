include "kangaroo_natives.mzn";

% Points that do not rise make a relation and not a function. It holds on any of the segments between them.
predicate fzn_piecewise_linear(var float: x, var float: y, array [int] of float: x_knot, array [int] of float: y_knot) =
  let {
    set of int: Segment = min(index_set(x_knot))..max(index_set(x_knot)) - 1;
    constraint assert(
      index_set(x_knot) = index_set(y_knot), "piecewise_linear: the points and values differ in their indices"
    );
  } in
    if card(Segment) > 0 /\ forall (i in Segment) (x_knot[i] < x_knot[i + 1]) then
      min(x_knot) <= x /\ x <= max(x_knot) /\ min(y_knot) <= y /\ y <= max(y_knot)
      /\ kangaroo_piecewise_linear(x, array1d(x_knot), array1d(y_knot), y)
    else
      let {
        array [Segment] of var 0..1: chosen;
        array [Segment] of var 0.0..1.0: along;
      } in
        sum(chosen) = 1 /\ forall (i in Segment) (along[i] <= chosen[i])
        /\ x = sum (i in Segment) (x_knot[i] * chosen[i] + (x_knot[i + 1] - x_knot[i]) * along[i])
        /\ y = sum (i in Segment) (y_knot[i] * chosen[i] + (y_knot[i + 1] - y_knot[i]) * along[i])
    endif;
