% Batcher's merge exchange. The sorted values are functions of the others, where the standard library would search for
% a permutation that every move upsets.

% One round, in which each place whose bit `p` is `r` is compared with the place `d` further on.
function array [int] of var int: kangaroo_exchanged(array [int] of var int: xs, int: p, int: r, int: d) :: promise_total =
  [
    if i + d < length(xs) /\ i div p mod 2 * p = r then min(xs[i + 1], xs[i + d + 1])
    elseif i >= d /\ (i - d) div p mod 2 * p = r then max(xs[i - d + 1], xs[i + 1])
    else xs[i + 1] endif
    | i in 0..length(xs) - 1
  ];

function array [int] of var int: kangaroo_merged(
  array [int] of var int: xs, int: top, int: p, int: q, int: r, int: d
) :: promise_total =
  let { array [int] of var int: ys = kangaroo_exchanged(xs, p, r, d) } in
  if q != p then kangaroo_merged(ys, top, p, q div 2, p, q - p)
  elseif p > 1 then kangaroo_merged(ys, top, p div 2, top, 0, p div 2)
  else ys endif;

function array [int] of var int: kangaroo_sorted(array [int] of var int: xs) :: promise_total =
  let { int: top = max([1] ++ [pow(2, k) | k in 0..30 where pow(2, k) < length(xs)]) } in
  kangaroo_merged(array1d(xs), top, top, top, 0, top);
