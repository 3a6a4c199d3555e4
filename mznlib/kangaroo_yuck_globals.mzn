% The globals of the solver Yuck, in words that the search for routes recognises.

include "circuit.mzn";

/** Every entry of x is in d. */
predicate domain(array [$X] of var int: x, set of int: d) = forall (entry in array1d(x)) (entry in d);

/** succ is one circuit through all routes, on which the end of each route leads to the start of the next. */
predicate giant_tour(set of int: starts, set of int: ends, array [int] of var int: succ) =
  kangaroo_depots_fit("giant_tour", starts, ends, index_set(succ)) /\
  circuit(succ) /\
  forall (k in 1..card(ends)) (succ[ends[k]] = starts[k mod card(starts) + 1]) /\
  forall (node in index_set(succ) diff ends) (succ[node] in index_set(succ) diff starts);

/** Along each route, the arrival at a node follows from the arrival, the service and the travel before it, or with
    waits may be later. total is the time spent travelling. An empty service or travel counts as zeros. */
predicate delivery(
  set of int: starts, set of int: ends, array [int] of var int: succ, array [int] of var int: arrival,
  array [int] of int: service, array [int, int] of int: travel, bool: waits, var int: total
) =
  kangaroo_delivers(starts, ends, succ, arrival, service, travel, waits, total);

predicate delivery_reif(
  set of int: starts, set of int: ends, array [int] of var int: succ, array [int] of var int: arrival,
  array [int] of int: service, array [int, int] of int: travel, bool: waits, var int: total, var bool: holds
) =
  holds <-> kangaroo_delivers(starts, ends, succ, arrival, service, travel, waits, total);

predicate kangaroo_delivers(
  set of int: starts, set of int: ends, array [int] of var int: succ, array [int] of var int: arrival,
  array [int] of int: service, array [int, int] of int: travel, bool: waits, var int: total
) =
  let {
    set of int: nodes = index_set(succ);
    constraint kangaroo_depots_fit("delivery", starts, ends, nodes);
    constraint assert(index_set(arrival) = nodes, "delivery: arrival needs one entry for each node");
    constraint assert(length(service) = 0 \/ index_set(service) = nodes,
      "delivery: service must be empty, or have one entry for each node");
    constraint assert(length(travel) = 0 \/ (index_set_1of2(travel) = nodes /\ index_set_2of2(travel) = nodes),
      "delivery: travel must be empty, or have a row and a column for each node");
    array [nodes] of var int: leg = array1d(nodes,
      [if node in ends \/ length(travel) = 0 then 0 else travel[node, ..][succ[node]] endif | node in nodes]);
  } in
  total = sum(leg) /\
  forall (node in nodes diff ends) (
    let { int: stay = if length(service) = 0 then 0 else service[node] endif } in
    if waits then arrival[succ[node]] >= arrival[node] + stay + leg[node]
    else arrival[succ[node]] = arrival[node] + stay + leg[node] endif
  );

% To MiniZinc, [] has one dimension.
predicate delivery(
  set of int: starts, set of int: ends, array [int] of var int: succ, array [int] of var int: arrival,
  array [int] of int: service, array [int] of int: travel, bool: waits, var int: total
) =
  assert(length(travel) = 0, "delivery: travel must be empty, or have a row and a column for each node",
    delivery(starts, ends, succ, arrival, service, array2d(1..0, 1..0, []), waits, total));

predicate delivery_reif(
  set of int: starts, set of int: ends, array [int] of var int: succ, array [int] of var int: arrival,
  array [int] of int: service, array [int] of int: travel, bool: waits, var int: total, var bool: holds
) =
  assert(length(travel) = 0, "delivery: travel must be empty, or have a row and a column for each node",
    delivery_reif(starts, ends, succ, arrival, service, array2d(1..0, 1..0, []), waits, total, holds));

test kangaroo_depots_fit(string: caller, set of int: starts, set of int: ends, set of int: nodes) =
  assert(card(starts) = card(ends), caller ++ ": there must be as many starts as ends") /\
  assert(starts intersect ends = {}, caller ++ ": no node may be both a start and an end") /\
  assert(starts union ends subset nodes, caller ++ ": the starts and the ends must be indices of succ");
