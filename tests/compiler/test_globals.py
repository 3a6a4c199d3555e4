"""Each global, flattened with our library and solved by Kangaroo, against Gecode with the standard library."""

import json
import re
import shutil
import subprocess
from functools import cache
from itertools import product
from pathlib import Path

import pytest
from global_calls import MACROS, PLAIN_ONLY, REIFIABLE, WHOLE_FLOATS, declarations, expanded, stock_of
from solving import solve, value_in

from kangaroo_fzn.flatzinc.reader import read_model

pytestmark = [
    pytest.mark.usefixtures("compiled"),
    pytest.mark.skipif(not (shutil.which("minizinc") and shutil.which("fzn-gecode")), reason="needs MiniZinc, Gecode"),
]

LIBRARY = Path(__file__).parents[2] / "mznlib"
FLATTEN_ONLY = {"id": "library", "name": "library", "version": "1", "executable": "none", "mznlib": str(LIBRARY)}


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    if "compiled without built-in Gecode" in done.stderr:
        pytest.skip("this build of MiniZinc cannot read regular expressions")
    assert done.returncode == 0, done.stderr
    return done


@cache
def is_old():
    return "version 2.6." in run("minizinc", "--version").stdout


@pytest.fixture
def flatten(tmp_path):
    """Turns MiniZinc text into a model with our library, which must cause no warning."""
    source, flat, solver = tmp_path / "model.mzn", tmp_path / "model.fzn", tmp_path / "library.msc"
    solver.write_text(json.dumps(FLATTEN_ONLY))

    def flatten(text, *flags):
        source.write_text(text)
        complaints = run("minizinc", "--solver", solver, "-c", "--no-output-ozn", "--fzn", flat, source, *flags).stderr
        assert "inconsistency" in complaints or not re.search("fzn_|kangaroo_|redefinitions", complaints), complaints
        return read_model(str(flat))

    return flatten


@cache
def standard_library():
    return Path(json.loads(run("minizinc", "--config-dirs").stdout)["mznStdlibDir"]) / "std"


def file_for(call):
    """The global's own file where that is enough: it loads faster, and shows that our hooks include what they use."""
    file = call.partition("(")[0] + ".mzn"
    is_plain = not re.search(' = |"', call) and not any("opt" in stock.type for stock in stock_of(call).values())
    return file if is_plain and (standard_library() / file).exists() else "globals.mzn"


def model_text(call, reified, macros=MACROS):
    """A model whose only output is an array of integers: a code for each variable, then the truth of the call."""
    codes = []
    for name, stock in stock_of(call).items():
        indices = stock.indices
        codes += [stock.code.format(cell) for cell in ([f"{name}[{i}]" for i in indices] if indices else [name])]
    return f"""include "{file_for(call)}"; {" ".join(declarations(call))} var bool: holds;
        constraint {"holds <->" if reified else ""} ({expanded(call, macros)});
        array [1..{len(codes) + 1}] of var -9..9: shown :: add_to_output;
        constraint shown = [{", ".join(codes)}, bool2int(holds)];"""


def every_assignment(call):
    return product(*(stock.codes for stock in stock_of(call).values() for _ in stock.indices or [0]))


def gecode_solutions(call, folder):
    """Gecode orders sets in its own way and lacks some float builtins, so it is spared both."""
    text = model_text(call, reified=False, macros=MACROS | WHOLE_FLOATS)
    (folder / "oracle.mzn").write_text('include "nosets.mzn";' * ("set of" in text) + text)
    lines = run("minizinc", "--solver", "gecode", "-G", "std", "-a", folder / "oracle.mzn").stdout.splitlines()
    assert lines[-1] in ("==========", "=====UNSATISFIABLE=====")
    return {tuple(json.loads(line[line.index("[") : -1])[:-1]) for line in lines if line.startswith("shown")}


def our_solutions(model):
    shown = [cell for output in model.outputs for cell in output.value]
    solutions, _ = solve(model, all_solutions=True)
    return {tuple(value_in(solution, cell) for cell in shown) for solution in solutions}


@pytest.mark.parametrize("call", REIFIABLE + PLAIN_ONLY)
def test_global(call, flatten, tmp_path):
    expected = gecode_solutions(call, tmp_path)
    assert {codes[:-1] for codes in our_solutions(flatten(model_text(call, reified=False)))} == expected
    if call in REIFIABLE:
        truths = {(*codes, int(codes in expected)) for codes in every_assignment(call)}
        assert our_solutions(flatten(model_text(call, reified=True))) == truths


def predicates(model):
    return [constraint.predicate for constraint in model.constraints]


@pytest.mark.parametrize(
    ("call", "native"),
    [
        ("all_different(x)", "all_different"),
        ("all_different_except_0(x)", "all_different_except"),
        ("among(n, x, {1, 3})", "among"),
        ("bin_packing(3, x, [2, 1, 2])", "bin_loads"),
        ("bin_packing_load(z, x, [1, 0, 2])", "bin_loads"),
        ("circuit(x)", "circuit"),
        ("count_leq(x, 2, 1)", "count"),
        ("cumulative(x, [2, 1, 1], [1, 1, 2], 3)", "cumulative"),
        ("decreasing(x)", "increasing"),
        ("diffn(y, y, z, z)", "diffn"),
        ("disjunctive(y, z)", "disjunctive"),
        ("global_cardinality_closed(x, [3, 1], [0, 1], [1, 2])", "global_cardinality"),
        ("increasing(x)", "increasing"),
        ("inverse(y, z)", "inverse"),
        ("lex_lesseq(x, y)", "lex_less"),
        ("maximum_arg(x, n)", "arg_max"),
        ("member(x, n)", "member"),
        ("nvalue(n, x)", "nvalue"),
        ("regular(x, AUTOMATON)", "regular"),
        ("subcircuit(x)", "subcircuit"),
        ("table(y, [| 1, 2 | 3, 3 |])", "table"),
        ("value_precede_chain([3, 1], x)", "value_precede_chain"),
    ],
)
def test_a_native_is_one_constraint(call, native, flatten):
    if not is_old() and call == "decreasing(x)":
        pytest.skip("with only decreasing.mzn included, MiniZinc now picks the optional overload and decomposes it")
    model = flatten(model_text(call, reified=False))
    assert [name for name in predicates(model) if name != "bool2int"] == [f"kangaroo_{native}"]


@pytest.mark.parametrize(
    ("settings", "flags", "kept"),
    [
        ("", (), False),
        ("", ("-D", "kangaroo_keep_symmetry_breaking=true"), True),
        ("kangaroo_keep_symmetry_breaking = false;", (), False),
        ("mzn_ignore_symmetry_breaking_constraints = false;", ("-D", "kangaroo_keep_symmetry_breaking=true"), True),
        ("mzn_ignore_symmetry_breaking_constraints = true;", ("-D", "kangaroo_keep_symmetry_breaking=true"), False),
    ],
)
def test_symmetry_breaking_is_dropped_unless_asked_for(settings, flags, kept, flatten):
    model = flatten(
        f"""{settings} var 1..3: a; var 1..3: b;
        constraint symmetry_breaking_constraint(a < b); constraint redundant_constraint(a + b = 4);""",
        *flags,
    )
    assert sorted(predicates(model)) == ["int_lin_eq"] + ["int_lin_le"] * kept
    assert model.lacks_symmetry_breaking == (not kept and "constraints = true" not in settings)


@pytest.mark.parametrize(
    ("constraint", "is_dropped"),
    [
        ("symmetry_breaking_constraint(a < 5)", False),
        ("symmetry_breaking_constraint(a > 5)", True),
        ("a = 1 \\/ symmetry_breaking_constraint(a < b)", True),
        ("forall (i in 1..2) (symmetry_breaking_constraint(a + i != b))", True),
    ],
)
def test_dropped_symmetry_breaking_leaves_a_mark_and_no_constraint(constraint, is_dropped, flatten):
    model = flatten(f"var 1..3: a; var 1..3: b; constraint {constraint};")
    assert model.lacks_symmetry_breaking == is_dropped and not model.constraints


@pytest.mark.parametrize(
    "call",
    ["circuit(NONE)", "subcircuit(NONE)", "increasing(NONE)", "nvalue(0, NONE)", "seq_precede_chain(NONE)"],
)
def test_empty_arrays_that_the_old_standard_library_trips_on(call, flatten):
    assert our_solutions(flatten(model_text(call, reified=True))) == {(n, 1) for n in range(4)}


def test_a_repeated_cover_value_is_counted_twice(flatten):
    """The standard decomposition loses this solution, so Gecode is no oracle here."""
    model = flatten(model_text("global_cardinality([k, 2], [2, 2], z)", reified=False))
    assert {codes[:-1] for codes in our_solutions(model)} == {(1, 1, 1), (2, 2, 2)}


@pytest.mark.parametrize("count", [1, 2, 3, 5, 8, 9, 13])
def test_the_sorting_network_sorts_every_word_of_zeros_and_ones(count, tmp_path):
    """That is enough for it to sort any numbers."""
    library = Path(__file__).resolve().parents[2] / "mznlib/kangaroo_sorting.mzn"
    (model := tmp_path / "sorting.mzn").write_text(
        f"""{library.read_text()} array[1..{count}] of var 0..1: x; array[int] of var int: y = kangaroo_sorted(x);
        constraint sum(x) != sum(y) \\/ exists(k in 2..{count})(y[k - 1] > y[k]); solve satisfy;"""
    )
    done = subprocess.run(["minizinc", "--solver", "gecode", "-G", "std", model], capture_output=True, text=True)
    assert "=====UNSATISFIABLE=====" in done.stdout
