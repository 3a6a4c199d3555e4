% Symmetry breaking removes solutions that local search could have reached, so it is dropped unless
% the model or the command line sets `kangaroo_keep_symmetry_breaking = true`.
opt bool: kangaroo_keep_symmetry_breaking;

test kangaroo_keeps_symmetry_breaking() =
  if occurs(kangaroo_keep_symmetry_breaking) then deopt(kangaroo_keep_symmetry_breaking) else false endif;

test kangaroo_surely_holds(var bool: b) = if is_fixed(b) then fix(b) else false endif;

% Always true. It leaves a mark at the root of the FlatZinc, from any context, so that the solver can tell the user.
predicate kangaroo_symmetry_breaking_dropped(bool: dropped);
function var bool: kangaroo_note_dropping() :: promise_total =
  let { constraint kangaroo_symmetry_breaking_dropped(true) } in true;

predicate symmetry_breaking_constraint(var bool: b) =
  if kangaroo_keeps_symmetry_breaking() then b
  elseif kangaroo_surely_holds(b) then true
  else kangaroo_note_dropping() endif;

% A redundant constraint may be all that bounds a variable.
predicate redundant_constraint(var bool: b) = b;

% This file replaces the standard one whole, so it must also shift element indices to start from 1.

predicate array_var_bool_element_nonshifted(var int: idx, array [int] of var bool: xs, var bool: y) =
  array_var_bool_element(idx + 1 - min(index_set(xs)), array1d(xs), y);

predicate array_var_int_element_nonshifted(var int: idx, array [int] of var int: xs, var int: y) =
  array_var_int_element(idx + 1 - min(index_set(xs)), array1d(xs), y);

predicate array_var_float_element_nonshifted(var int: idx, array [int] of var float: xs, var float: y) =
  array_var_float_element(idx + 1 - min(index_set(xs)), array1d(xs), y);

predicate array_var_set_element_nonshifted(var int: idx, array [int] of var set of int: xs, var set of int: y) =
  array_var_set_element(idx + 1 - min(index_set(xs)), array1d(xs), y);
