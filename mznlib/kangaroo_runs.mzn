% The runs of automata, for reified calls. Each variable follows from the word, whether that is accepted or not.

include "kangaroo_natives.mzn";

function var bool: kangaroo_some_run_accepts(
  array [int] of var int: x, set of int: states, set of int: symbols, array [int, int] of set of int: next,
  int: start, set of int: accepting
) :: promise_total =
  let {
    array [int] of var int: word = array1d(x);
    array [states, states] of set of int: label =
      array2d(states, states, [{s | s in symbols where head in next[tail, s]} | tail, head in states]);
    array [0..length(x), states] of var bool: reached;
    constraint forall (q in states) (reached[0, q] = (q = start));
    constraint forall (i in 1..length(x), head in states) (
      reached[i, head] =
        exists (tail in states where label[tail, head] != {}) (reached[i - 1, tail] /\ word[i] in label[tail, head])
    );
  } in exists (q in accepting intersect states) (reached[length(x), q]);

% A step that fails leaves the state as it is, and a symbol outside the alphabet is read as the nearest.
function var int: kangaroo_cost_of_run(
  array [int] of var int: x, int: states, int: symbols, array [int, int] of int: next, int: start,
  array [int, int] of int: cost
) :: promise_total =
  let {
    array [int] of var int: word = [max(1, min(symbols, symbol)) | symbol in array1d(x)];
    array [int, int] of int: onward = array2d(1..states, 1..symbols,
      [if next[q, s] > 0 then next[q, s] else q endif | q in 1..states, s in 1..symbols]);
    array [0..length(x)] of var 1..states: state;
    constraint state[0] = start /\ forall (i in 1..length(x)) (state[i] = onward[state[i - 1], word[i]]);
  } in sum (i in 1..length(x)) (cost[state[i - 1], word[i]]);

% For each edge of a decision diagram, whether the word leads along it from the root, which is node 1.
function array [int] of var bool: kangaroo_edges_taken(
  array [int] of var int: x, array [int] of int: level, array [int] of int: from, array [int] of set of int: label,
  array [int] of int: to
) :: promise_total =
  let {
    array [index_set(level)] of var bool: reached;
    array [int] of var bool: taken = [reached[from[e]] /\ array1d(x)[level[from[e]]] in label[e] | e in index_set(from)];
    constraint forall (node in index_set(level)) (
      reached[node] = (node = 1 \/ exists (e in index_set(to) where to[e] = node) (taken[e]))
    );
  } in taken;
