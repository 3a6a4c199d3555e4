"""Every kind of term is registered, has the kernels that its traits call for, and is compiled when it changes."""

import pytest

from kangaroo_fzn.core.graph import KIND_COUNT, is_incremental, is_leaf, is_stateless
from kangaroo_fzn.native import cache
from kangaroo_fzn.terms.dispatch import MODULES


@pytest.mark.parametrize("kind", [kind for kind in range(KIND_COUNT) if not is_leaf(kind)])
def test_a_kind_has_the_kernels_that_have_no_sensible_default(kind):
    needed = {"evaluate"} if is_stateless(kind) else {"anew", "redo"} if is_incremental(kind) else {"anew"}
    assert needed <= vars(MODULES[kind]).keys()


def test_a_piece_that_dispatches_is_named_after_every_kind():
    assert {module.__name__ for module in MODULES.values()} <= set(cache._imports("kangaroo_fzn.local_search.descent"))
