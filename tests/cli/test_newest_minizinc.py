"""What the newest MiniZinc makes of our library and examples."""

import pytest
from command import ROOT, SEPARATOR, kangaroo
from global_calls import REIFIABLE, declarations, expanded
from newest_minizinc import flatten_with_newest, needs_newest

from kangaroo_fzn.flatzinc.reader import parse_model
from kangaroo_fzn.replanning.output_model import Flattening, OutputModel

pytestmark = needs_newest


@pytest.mark.parametrize("model", sorted(ROOT.glob("examples/*.mzn")), ids=lambda path: path.stem)
def test_an_example_flattens_without_a_warning_and_is_solved(model, save):
    texts = {file.name: file.read_text() for file in (model, model.with_suffix(".dzn"))}
    flatzinc, _, warnings = flatten_with_newest(texts)
    assert warnings == ""
    assert SEPARATOR in kangaroo("-n", 1, "-t", 100_000, save(flatzinc)).stdout


def test_the_library_causes_no_warning():
    files = ["globals.mzn", "kangaroo.mzn", "delivery.mzn", *(hook.name for hook in ROOT.glob("mznlib/fzn_*"))]
    model = "".join(f'include "{name}";' for name in files)
    assert flatten_with_newest({"model.mzn": model}, "--warn-non-authoritative-names")[2] == ""


def test_no_call_of_a_global_causes_a_warning_from_the_library():
    """Starting WebAssembly takes a second, so the calls share one model. Each has variables of its own."""
    calls = [
        f"{{ {' '.join(declarations(call))} var bool: holds; }} in holds <-> ({expanded(call)})" for call in REIFIABLE
    ]
    model = "".join(f"constraint let {call};\n" for call in calls)
    flatzinc, _, warnings = flatten_with_newest({"model.mzn": f'include "globals.mzn";{model}'})
    assert "/library/" not in warnings and len(parse_model(flatzinc).constraints) > len(calls) / 2


def test_arrays_that_only_the_output_model_names_are_found():
    texts = {"ward.mzn": (ROOT / "tests/released/0.2.0/ward.mzn").read_text()}
    flatzinc, ozn, _ = flatten_with_newest(texts, "-D", "NURSE = {Ann, Bob}")
    model = parse_model(flatzinc)
    assert "shift" not in [output.name for output in model.outputs]
    output_model = OutputModel(Flattening(model, ozn), {variable: variable for variable in model.variables})
    shift, rooms, on_call = map(output_model.layout, ("shift", "rooms", "on_call"))
    assert (shift.ranges, rooms.ranges, on_call.ranges) == ([(1, 2), (0, 2)], [(3, 4)], [(1, 2), (2, 3), (1, 2)])
    assert [cell.type for cell in shift.cells + rooms.cells] == ["int"] * 6 + ["set"] * 2
