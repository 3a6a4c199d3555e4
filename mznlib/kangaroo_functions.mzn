% The native functions as MiniZinc functions. Each has a value for all arguments, so it is posted at the root even
% where it is used under a disjunction or a negation, and only the comparison with its result is reified.

include "kangaroo_natives.mzn";

function var int: kangaroo_count_of(array [int] of var int: x, var int: y) :: promise_total =
  let {
    var 0..length(x): result :: is_defined_var;
    constraint kangaroo_count(x, y, result) :: defines_var(result);
  } in result;

function array [int] of var int: kangaroo_counts_of(array [int] of var int: x, array [int] of int: cover)
  :: promise_total =
  let {
    array [index_set(cover)] of var 0..length(x): counts;
    constraint kangaroo_global_cardinality(x, cover, counts);
  } in counts;

function var int: kangaroo_among_of(array [int] of var int: x, set of int: values) :: promise_total =
  let {
    var 0..length(x): result :: is_defined_var;
    constraint kangaroo_among(x, values, result) :: defines_var(result);
  } in result;

function var int: kangaroo_nvalue_of(array [int] of var int: x) :: promise_total =
  let {
    var min(1, length(x))..length(x): result :: is_defined_var;
    constraint kangaroo_nvalue(x, result) :: defines_var(result);
  } in result;

% The standard library has checked that no weight is negative.
function array [int] of var int: kangaroo_loads_of(
  array [int] of var int: bin, array [int] of int: weight, set of int: bins
) :: promise_total =
  let {
    array [bins] of var 0..sum(weight): loads;
    constraint kangaroo_bin_loads(bin, weight, kangaroo_first(bins), loads);
  } in loads;

function var int: kangaroo_arg_max_of(array [int] of var int: x) :: promise_total =
  let {
    var 1..length(x): place :: is_defined_var;
    constraint kangaroo_arg_max(x, place) :: defines_var(place);
  } in place + min(index_set(x)) - 1;

function var int: kangaroo_arg_min_of(array [int] of var int: x) :: promise_total =
  let {
    var 1..length(x): place :: is_defined_var;
    constraint kangaroo_arg_min(x, place) :: defines_var(place);
  } in place + min(index_set(x)) - 1;

function var int: kangaroo_violation_of(var bool: holds) :: promise_total =
  if is_fixed(holds) then 1 - fix(holds)
  else
    let {
      var 0..infinity: result :: is_defined_var;
      constraint kangaroo_violation(holds, result) :: defines_var(result);
    } in result
  endif;
