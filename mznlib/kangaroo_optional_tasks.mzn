% Optional tasks in terms of the natives: an absent task takes no time, or no resource.

include "kangaroo_relations.mzn";

% `deopt` is undefined on a start that is known to be absent.
function var int: kangaroo_start(var opt int: start) =
  if (if is_fixed(start) then absent(fix(start)) else false endif) then 0 else deopt(start) endif;

function array [int] of var int: kangaroo_starts(array [int] of var opt int: s) =
  [kangaroo_start(start) | start in s];

function array [int] of var int: kangaroo_if_present(array [int] of var opt int: s, array [int] of var int: amounts) =
  [occurs(s[i]) * amounts[i] | i in index_set(s)];

predicate kangaroo_optional_apart(array [int] of var opt int: s, array [int] of var int: d) =
  kangaroo_disjunctive(kangaroo_starts(s), kangaroo_if_present(s, d), false);

% A task of no length may be present, so here an absent one steps aside into a row of its own.
predicate kangaroo_optional_strictly_apart(array [int] of var opt int: s, array [int] of var int: d) =
  forall (duration in d) (duration >= 0) /\
  if forall (duration in d) (lb(duration) > 0) then
    kangaroo_optional_apart(s, d)
  else
    let { array [int] of var opt int: t = array1d(s) } in
    kangaroo_diffn(kangaroo_starts(t), [i * absent(t[i]) | i in index_set(t)], array1d(d), [1 | i in index_set(t)], true)
  endif;

predicate kangaroo_optional_fit(
  array [int] of var opt int: s, array [int] of var int: d, array [int] of var int: r, var int: b
) =
  kangaroo_cumulative(kangaroo_starts(s), array1d(d), kangaroo_if_present(s, r), b);

predicate kangaroo_one_of(var opt int: s0, var int: d0, array [int] of var opt int: s, array [int] of var int: d) =
  sum (start in s) (occurs(start)) = occurs(s0) /\
  d0 = sum(kangaroo_if_present(s, d)) /\
  forall (start in s) (occurs(start) -> kangaroo_start(start) = kangaroo_start(s0));

predicate kangaroo_spans(var opt int: s0, var int: d0, array [int] of var opt int: s, array [int] of var int: d) =
  (occurs(s0) <-> exists (start in s) (occurs(start))) /\
  (absent(s0) -> d0 = 0) /\
  if length(s) = 0 then true else
    let {
      % An absent task gets a start and an end that cannot count: constants, if there are bounds to take them from.
      array [int] of var int: starts = kangaroo_starts(s);
      bool: is_bounded = forall (v in starts ++ array1d(d)) (has_bounds(v));
      var int: late = if is_bounded then ub_array(starts) else max(starts) endif;
      var int: early = if is_bounded then lb_array(starts) + lb_array(d) else min(starts) + min(d) endif;
      var int: first = min (start in s) (if occurs(start) then kangaroo_start(start) else late endif);
      var int: last = max (i in index_set(s)) (if occurs(s[i]) then kangaroo_start(s[i]) + d[i] else early endif);
    } in occurs(s0) -> kangaroo_start(s0) = first /\ d0 = last - first
  endif;
