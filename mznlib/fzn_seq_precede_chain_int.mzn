include "kangaroo_relations.mzn";

predicate fzn_seq_precede_chain_int(array [int] of var int: xs) =
  kangaroo_counting_up(xs);
