% Two-dimensional element: native for integers, and by the cell's place in the flattened array for other types.

include "kangaroo_natives.mzn";

% MiniZinc remembers the result of a function, so all lookups in one matrix share one flat array. With `array1d` in
% each call, it would go over the whole matrix every time.
function array [int] of var int: kangaroo_flat(array [int, int] of var int: xs) :: promise_total =
  array1d(xs);
function array [int] of var bool: kangaroo_flat(array [int, int] of var bool: xs) :: promise_total =
  array1d(xs);
function array [int] of var float: kangaroo_flat(array [int, int] of var float: xs) :: promise_total =
  array1d(xs);
function array [int] of var set of int: kangaroo_flat(array [int, int] of var set of int: xs) :: promise_total =
  array1d(xs);

predicate array_var_int_element2d_nonshifted(
  var int: idx1, var int: idx2, array [int, int] of var int: xs, var int: y
) =
  let { set of int: rows = index_set_1of2(xs); set of int: columns = index_set_2of2(xs) } in
  kangaroo_element_2d(
    idx1, idx2, kangaroo_first(rows), card(rows), kangaroo_first(columns), card(columns), kangaroo_flat(xs), y
  );

% The caller keeps both indices in range.
function var int: kangaroo_place(var int: row, var int: column, set of int: rows, set of int: columns) =
  (row - min(rows)) * card(columns) + column - min(columns) + 1;

predicate array_var_bool_element2d_nonshifted(
  var int: idx1, var int: idx2, array [int, int] of var bool: xs, var bool: y
) = array_var_bool_element(kangaroo_place(idx1, idx2, index_set_1of2(xs), index_set_2of2(xs)), kangaroo_flat(xs), y);

predicate array_var_float_element2d_nonshifted(
  var int: idx1, var int: idx2, array [int, int] of var float: xs, var float: y
) = array_var_float_element(kangaroo_place(idx1, idx2, index_set_1of2(xs), index_set_2of2(xs)), kangaroo_flat(xs), y);

predicate array_var_set_element2d_nonshifted(
  var int: idx1, var int: idx2, array [int, int] of var set of int: xs, var set of int: y
) = array_var_set_element(kangaroo_place(idx1, idx2, index_set_1of2(xs), index_set_2of2(xs)), kangaroo_flat(xs), y);
