% Meanings that take more than one native call, shared by a global's plain and reified hooks.

include "kangaroo_functions.mzn";

predicate kangaroo_all_in(array [int] of var int: x, set of int: values) = forall (v in x) (v in values);

predicate kangaroo_counts_are(array [int] of var int: x, array [int] of int: cover, array [int] of var int: counts) =
  let { array [int] of var int: found = kangaroo_counts_of(x, cover) } in
  forall (i in index_set(cover)) (found[i] = counts[i]);

predicate kangaroo_counts_between(
  array [int] of var int: x, array [int] of int: cover, array [int] of int: least, array [int] of int: most
) =
  let { array [int] of var int: found = kangaroo_counts_of(x, cover) } in
  forall (i in index_set(cover)) (found[i] in least[i]..most[i]);

predicate kangaroo_loads_are(array [int] of var int: load, array [int] of var int: bin, array [int] of int: weight) =
  let { array [int] of var int: found = kangaroo_loads_of(bin, weight, index_set(load)) } in
  kangaroo_all_in(bin, index_set(load)) /\ forall (b in index_set(load)) (found[b] = load[b]);

predicate kangaroo_loads_fit(array [int] of int: capacity, array [int] of var int: bin, array [int] of int: weight) =
  let { array [int] of var int: found = kangaroo_loads_of(bin, weight, index_set(capacity)) } in
  kangaroo_all_in(bin, index_set(capacity)) /\ forall (b in index_set(capacity)) (found[b] <= capacity[b]);

% Where there are far more bins than pairs of items, it is cheaper to weigh the bin of each item.
predicate kangaroo_loads_at_most(int: capacity, array [int] of var int: bin, array [int] of int: weight) =
  if length(bin) = 0 then true
  elseif kangaroo_spans_at_most(bin, 1000 + length(bin) * length(bin)) then
    forall (load in kangaroo_loads_of(bin, weight, lb_array(bin)..ub_array(bin))) (load <= capacity)
  else
    forall (own in bin) (sum (i in index_set(bin)) (weight[i] * (bin[i] = own)) <= capacity)
  endif;

test kangaroo_spans_at_most(array [int] of var int: x, int: width) =
  if forall (v in x) (has_bounds(v)) then ub_array(x) - lb_array(x) < width else false endif;

predicate kangaroo_tasks_apart(array [int] of var int: s, array [int] of var int: d, bool: strict) =
  forall (duration in d) (duration >= 0) /\ kangaroo_disjunctive(s, d, strict);

% The standard library lets no node of a circuit follow itself, not even a lone one.
predicate kangaroo_tour(array [int] of var int: x) =
  if length(x) <= 1 then length(x) = 0 else kangaroo_circuit(x, min(index_set(x))) endif;

predicate kangaroo_row_of(array [int] of var int: x, array [int, int] of int: t) =
  if length(x) = 0 then card(index_set_1of2(t)) > 0 else kangaroo_table(x, array1d(t)) endif;

% No value above the length can be reached by counting up from 1.
predicate kangaroo_counting_up(array [int] of var int: x) =
  let {
    int: top = if forall (v in x) (has_bounds(v)) then min(length(x), max([0] ++ [ub(v) | v in x])) else length(x) endif
  } in forall (v in x) (v <= top) /\ kangaroo_value_precede_chain([value | value in 1..top], x);

predicate kangaroo_accepts(
  array [int] of var int: x, set of int: states, set of int: symbols, array [int, int] of set of int: next,
  int: start, set of int: accepting
) =
  kangaroo_automaton(
    array1d(x), [q | q in states, s in symbols, head in next[q, s]],
    [{s} | q in states, s in symbols, head in next[q, s]], [head | heads in next, head in heads], start, accepting
  );
