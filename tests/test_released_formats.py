"""Files that released versions wrote still work. Those in `released/` are never to be edited or made again."""

import json
from pathlib import Path

import pytest
from command import COMPLETE, ROOT, SEPARATOR, kangaroo, run

from kangaroo_fzn.cli.configuration import executable, library_folder

FIRST_RELEASE = Path(__file__).parent / "released/0.1.0"
QUEENS = (ROOT / "examples/queens.mzn", "-D", "n=8")

ONLY_SOLUTION = f"""x = array1d(1..3, [2, 3, 1]);
y = array1d(1..3, [3, 1, 2]);
holds = array1d(1..12, [{", ".join(["false", "true"] * 6)}]);
is_member = false;
precedes = true;
value = array1d(1..12, [2, 2, 1, 4, 2, 7, 5, 6, 2, 3, 3, 16]);
truth = true;
amount = 2.5;
"""


def test_flatzinc_with_every_native_predicate(compiled):
    done = kangaroo("-a", FIRST_RELEASE / "natives.fzn")
    solution, _, rest = done.stdout.partition(SEPARATOR)
    assert sorted(solution.splitlines()) == sorted(ONLY_SOLUTION.splitlines())
    assert rest in ("", COMPLETE) and done.stderr == ""


def test_flatzinc_with_the_native_predicates_of_the_second_release(compiled):
    """Its only solution is the path 1-2-3, and the dearer of the two words."""
    done = kangaroo("-a", FIRST_RELEASE.with_name("0.2.0") / "natives.fzn")
    solution, _, rest = done.stdout.partition(SEPARATOR)
    assert sorted(solution.splitlines()) == [
        "excess = 3;",
        "holds = array1d(1..3, [false, true, false]);",
        "links = array1d(1..3, [true, true, false]);",
        "nodes = array1d(1..3, [true, true, true]);",
        "total = 5;",
        "word = array1d(1..2, [2, 3]);",
    ]
    assert rest in ("", COMPLETE) and done.stderr == ""


def test_flatzinc_with_the_native_predicate_of_the_third_release(compiled):
    done = kangaroo(FIRST_RELEASE.with_name("0.3.0") / "natives.fzn")
    assert sorted(done.stdout.partition(SEPARATOR)[0].splitlines()) == ["load = 6;", "price = 10.0;"]


@pytest.fixture
def registration(home):
    """As after an upgrade in place: the stored file, with this installation's paths for its stand-ins."""
    fields = json.loads((FIRST_RELEASE / "kangaroo.msc").read_text())
    fields |= {"executable": executable(), "mznlib": str(library_folder())}
    (folder := home / ".minizinc/solvers").mkdir(parents=True)
    (folder / "kangaroo.msc").write_text(json.dumps(fields, ensure_ascii=False), encoding="utf-8")
    return fields


def test_a_registration_solves_with_the_flags_that_it_offers(registration, tmp_path):
    values = {"--target": 0, "--trace": "t.csv", "--plot": "p.svg", "--float-step": 0.1, "--restart-every": 99}
    flags = ["-i", "-n", 1, "-t", 60_000, "-r", 1, "-p", 2, "-f", "-s", "-v"]
    for name, _, kind, default in registration["extraFlags"]:
        flags += [name] if kind == "bool" else [name, values.get(name, default)]
    done = run("minizinc", "--solver", registration["id"], *flags, *QUEENS, cwd=tmp_path)
    assert done.returncode == 0 and SEPARATOR in done.stdout and (tmp_path / "t.csv").exists()


def test_the_doctor_accepts_a_registration_and_uninstall_finds_it(registration, tmp_path, monkeypatch):
    doctor = kangaroo("--doctor")
    assert doctor.returncode == 0 and "solved a small model" in doctor.stdout
    monkeypatch.setenv("KANGAROO_CACHE_DIR", str(tmp_path / "no kernels"))
    assert "Removed" in kangaroo("--uninstall").stdout and "Kangaroo" not in run("minizinc", "--solvers").stdout
