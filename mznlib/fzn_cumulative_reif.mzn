include "kangaroo_natives.mzn";

predicate fzn_cumulative_reif(
  array [int] of var int: start, array [int] of var int: duration, array [int] of var int: resource, var int: capacity,
  var bool: bb
) =
  bb <-> (if length(start) = 0 then true else kangaroo_cumulative(start, duration, resource, capacity) endif);
