"""A file of our library never takes the place of a model's own in silence."""

import pytest
from command import COMPLETE, EXECUTABLE, ROOT, SEPARATOR, run

from kangaroo_fzn.cli.configuration import temporary_configuration
from kangaroo_fzn.cli.own_files import RESERVED

PLAIN_NAMES = sorted(file.name for file in (ROOT / "mznlib").glob("*.mzn") if not file.name.startswith(RESERVED))
MODEL = 'include "{}"; var 1..9: x; solve minimize x;'


@pytest.fixture
def minizinc(compiled):
    with temporary_configuration() as solver:
        yield "minizinc", "--solver", solver


@pytest.mark.parametrize("name", PLAIN_NAMES)
def test_the_models_own_file_counts(name, minizinc, save):
    save("constraint x >= 7;", name)
    model = save(MODEL.format(name), "model.mzn")
    for command in minizinc, (EXECUTABLE,):
        done = run(*command, model)
        assert done.stdout == f"x = 7;\n{SEPARATOR}{COMPLETE}"
        assert (name in done.stderr) == (command == minizinc)


def test_a_file_that_is_included_by_way_of_another_folder_counts(minizinc, save, tmp_path):
    (tmp_path / "rules").mkdir()
    save('include "domain.mzn";', "rules/all.mzn")
    save("constraint x >= 7;", "rules/domain.mzn")
    done = run(*minizinc, "-I", tmp_path / "rules", save(MODEL.format("all.mzn"), "model.mzn"))
    assert done.stdout.startswith("x = 7;")


def test_an_own_file_that_changes_the_output_is_an_error(minizinc, save):
    save("var 1..9: y; constraint x > y;", "domain.mzn")
    done = run(*minizinc, save(MODEL.format("domain.mzn"), "model.mzn"))
    assert SEPARATOR not in done.stdout and "rename that file" in done.stderr


def test_what_cannot_be_checked_is_said(minizinc):
    done = run(*minizinc, "--input-from-stdin", input=MODEL.format("domain.mzn"))
    assert "got domain.mzn from Kangaroo's library" in done.stderr


@pytest.mark.parametrize("name", PLAIN_NAMES)
def test_our_file_serves_a_model_that_has_none(name, minizinc, save):
    done = run(*minizinc, save(MODEL.format(name), "model.mzn"))
    assert (done.stdout, done.stderr) == (f"x = 1;\n{SEPARATOR}{COMPLETE}", "")


@pytest.mark.parametrize(
    ("model", "answer"),
    [
        ('include "delivery.mzn"; var 2..3: x; solve :: goal_hierarchy([int_max_goal(x)]) satisfy;', "x = 3;"),
        (
            """include "globals.mzn"; include "kangaroo.mzn"; var bool: x;
            solve minimize 2 * violation(connected([1], [2], [true, true], [x])) + x;""",
            "x = true;",
        ),
        (
            """include "globals.mzn"; array [1..2] of var opt 0..9: s; array [1..2] of var int: d; var 0..20: x;
            var opt 0..9: first; constraint span(first, x, s, d); constraint s[1] = 2 /\\ s[2] = 4 /\\ sum(d) = 7;
            constraint d[1] * d[1] = 1 /\\ d[1] > 0; output ["x = \\(x);"];""",
            "x = 8;",
        ),
    ],
    ids=["delivery alone", "soft connected", "span without bounds"],
)
def test_the_library_takes_what_other_solvers_take(model, answer, minizinc, save):
    done = run(*minizinc, "--fzn-flags", "--patience 1", save(model, "model.mzn"))
    assert done.stdout.startswith(answer), done.stderr
