"""A gain table has a cell for each value of each variable, which wide ranges do not repay."""

import pytest

from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.flatzinc.reader import parse_model
from kangaroo_fzn.settings import Settings

pytestmark = pytest.mark.usefixtures("compiled")


@pytest.mark.parametrize(
    ("count", "most", "has_table"), [(5, 400, True), (300, 40, True), (5, 400_000, False), (300, 9000, False)]
)
def test_packs_get_a_table_only_if_it_is_in_proportion_to_the_model(count, most, has_table):
    sizes, prices = [6 + 7 * i % 23 for i in range(count)], [61 + 31 * i % 199 for i in range(count)]
    packs = ", ".join(f"x{i}" for i in range(count))
    model = parse_model(
        "".join(f"var 0..{most}: x{i};" for i in range(count))
        + f"var int: price; constraint int_lin_eq({sizes}, [{packs}], {sum(sizes) * most // 2});"
        + f"constraint int_lin_eq({[*prices, -1]}, [{packs}, price], 0) :: defines_var(price); solve minimize price;"
    )
    names = [binding.structure.name for binding in compile_model(model, Settings()).bindings]
    assert ("gains" in names) == has_table
