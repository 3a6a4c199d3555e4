"""What the command prints, flag by flag."""

import pytest
from command import (
    COMPLETE,
    CONTRADICTION,
    ENDLESS,
    FOREVER,
    HOPELESS,
    SEPARATOR,
    SMALL_MAXIMUM,
    THREE_SOLUTIONS,
    UNKNOWN,
    UNSATISFIABLE,
    kangaroo,
    ruler_lengths,
    sabotaged,
    solutions,
    statistics,
)

from kangaroo_fzn.cli.flags import EXTRA_FLAGS

ALL_THREE = [(1, 2), (1, 3), (2, 3)]
REJECT = """from kangaroo_fzn.checker import Checker
Checker.failure = lambda self, assignment: "planted" if {} else None"""


def pairs(stdout):
    return sorted((solution["x"], solution["y"]) for solution in solutions(stdout))


def test_one_solution_claims_nothing_more(save):
    done = kangaroo(save(THREE_SOLUTIONS))
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.endswith(SEPARATOR) and len(pairs(done.stdout)) == 1 and pairs(done.stdout)[0] in ALL_THREE


@pytest.mark.parametrize("flags", ["-a", "-n 0", "-n 7", "-a -p 3"])
def test_all_solutions_are_distinct_and_complete(save, flags):
    stdout = kangaroo(*flags.split(), save(THREE_SOLUTIONS)).stdout
    assert pairs(stdout) == ALL_THREE and stdout.endswith(COMPLETE)


@pytest.mark.parametrize("flags", ["-n 2", "-a -n 2", "-n 2 -p 3"])
def test_a_number_of_solutions(save, flags):
    stdout = kangaroo(*flags.split(), save(THREE_SOLUTIONS)).stdout
    assert len(set(pairs(stdout))) == len(pairs(stdout)) == 2 and stdout.endswith(SEPARATOR)


@pytest.mark.parametrize("walks", [1, 3])
def test_proofs_end_the_run(save, walks):
    assert kangaroo(*FOREVER, "-p", walks, save(SMALL_MAXIMUM)).stdout == "x = 2;\ny = 3;\n" + SEPARATOR + COMPLETE
    assert kangaroo(*FOREVER, "-p", walks, save(CONTRADICTION)).stdout == UNSATISFIABLE


def test_no_solution_is_unknown(save):
    done = kangaroo("--iterations", 200, save(HOPELESS))
    assert (done.returncode, done.stdout) == (0, UNKNOWN)


def test_only_the_best_is_printed_unless_asked(save):
    model, flags = save(ENDLESS), ("--iterations", 3000, "-r", 5)
    best = ruler_lengths(kangaroo(*flags, model).stdout)
    for flag in ("-i", "-a"):
        steps = ruler_lengths(kangaroo(flag, *flags, model).stdout)
        assert len(steps) > 1 and best == steps[-1:]


def test_a_seed_repeats_a_run_and_another_changes_it(save):
    runs = [kangaroo("-i", "-f", "--iterations", 3000, "-r", seed, save(ENDLESS)).stdout for seed in (1, 1, 2**64 - 7)]
    assert runs[0] == runs[1] != runs[2] and ruler_lengths(runs[2])


def test_statistics(save):
    stdout = kangaroo("-s", "--iterations", 3000, save(ENDLESS)).stdout
    figures = statistics(stdout)
    assert stdout.endswith("%%%mzn-stat-end\n")
    assert int(figures["objectiveBound"]) <= int(figures["objective"]) == ruler_lengths(stdout)[-1]
    assert all(float(figures[name]) > 0 for name in ("initTime", "solveTime", "iterations", "simulations", "peakMem"))
    assert int(figures["restarts"]) >= 0


def test_walks_add_up_and_improve_in_order(save):
    stdout = kangaroo("-i", "-s", "-p", 3, "--iterations", 2000, save(ENDLESS)).stdout
    assert int(statistics(stdout)["iterations"]) >= 3 * 2000
    assert ruler_lengths(stdout)[-1] == int(statistics(stdout)["objective"])


def test_standard_input(compiled):
    assert pairs(kangaroo("-a", "-", input=THREE_SOLUTIONS).stdout) == ALL_THREE


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_a_file_as_windows_saves_it(save, encoding):
    path = save("")
    path.write_text("% café\n" + THREE_SOLUTIONS.rstrip(), encoding=encoding, newline="\r\n")
    assert pairs(kangaroo("-a", path).stdout) == ALL_THREE


def test_the_ides_default_for_every_flag_is_accepted(save):
    flags = [word for flag in EXTRA_FLAGS if flag.value for word in (flag.name, flag.ide_default)]
    assert pairs(kangaroo("-a", *flags, save(THREE_SOLUTIONS)).stdout) == ALL_THREE


def test_a_solution_that_fails_its_check_is_withheld_and_so_is_the_proof(save):
    done = sabotaged(REJECT.format("assignment[:2] == [1, 2]"), "-a", save(THREE_SOLUTIONS))
    assert pairs(done.stdout) == ALL_THREE[1:] and done.stdout.endswith(SEPARATOR)
    assert "bug: planted" in done.stderr


def test_a_withheld_optimum_is_no_proof_of_anything(save):
    assert sabotaged(REJECT.format("True"), save(SMALL_MAXIMUM)).stdout == UNKNOWN


def test_a_normal_run_imports_nothing_heavy(save, monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    imported = {line.split("|")[-1].strip() for line in kangaroo(save(THREE_SOLUTIONS)).stderr.splitlines()}
    assert "numpy" in imported and not imported & {"numba", "minizinc", "dask", "distributed", "matplotlib"}
