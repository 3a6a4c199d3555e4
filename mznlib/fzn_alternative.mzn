include "kangaroo_optional_tasks.mzn";

predicate fzn_alternative(
  var opt int: span_start, var int: span_duration, array [int] of var opt int: start, array [int] of var int: duration
) =
  kangaroo_one_of(span_start, span_duration, start, duration);
