"""A saved solution comes back by its names, whatever they are and however MiniZinc was started."""

import json
import os
import re
import shutil
import sys
from pathlib import Path
from random import Random

import pytest
from command import SEPARATOR, THREE_SOLUTIONS, kangaroo, posix_only, run

from kangaroo_fzn.cli.configuration import temporary_configuration

AS_JSON = ("--output-mode", "json")
AWKWARD_MEMBERS = ["True", "False", "None", "'Di Fox'", "'3'", "'a,b'", "'x..y'", "'é'", "'-1'", "e5", "inf", "nan"]
AWKWARD_NAMES = ["x", "Plan_2", "'my plan'", "objective", "all", "e1", "TRUE", "value", "array2", "'π'", "shape"]
TYPES = ["-9..9", "bool", "E", "F", "opt 0..5", "opt E", "opt bool", "set of 2..6", "set of F", "-1.5..2.5", "{1, 50}"]
INDEX_SETS = ["1..2", "0..2", "-2..-1", "5..5", "E", "F"]
COLOURS = "enum C; array [C, 0..1] of var C: next; solve satisfy;"


def generated_model(random):
    members = random.sample(AWKWARD_MEMBERS, 6)
    lines = [f"enum E = {{{', '.join(members[:3])}}};", f"enum F = {{{', '.join(members[3:])}}};"]
    for name in random.sample(AWKWARD_NAMES, 6):
        axes = random.choices(INDEX_SETS, k=random.choice([0, 1, 1, 2, 3]))
        array = f"array [{', '.join(axes)}] of " if axes else ""
        lines.append(f"{array}var {random.choice(TYPES)}: {name};")
    return "\n".join(lines)


def without_positions(file):
    """Leave only the names to go by."""
    file.write_text(re.sub(r"(?m)^_(all|shape) = [^;]*;", "", file.read_text("utf-8")), "utf-8")


@pytest.mark.parametrize("seed", range(16))
def test_saving_and_starting_is_a_round_trip(seed, minizinc, save, tmp_path):
    model = save(generated_model(Random(seed)), "model.mzn")
    first = minizinc(model, *AS_JSON, "-r", 1, "--without", "dives", "--save", "plan")
    assert SEPARATOR in first.stdout and first.stderr == ""
    assert minizinc(model, *AS_JSON, "-r", 2, "--without", "dives").stdout != first.stdout
    without_positions(tmp_path / "plan")
    again = minizinc(model, *AS_JSON, "-r", 2, "--without", "dives", "--start", "plan")
    assert (again.stdout, again.stderr) == (first.stdout, "")


def test_members_named_like_truths_keep_the_optimum(minizinc, save):
    model = save("enum V = {Unknown, False, True}; array [1..3] of var V: v; solve maximize sum(v);", "model.mzn")
    minizinc(model, "--save", "plan")
    again = minizinc(model, "--start", "plan", "--save", "plan", "--fzn-flags", "-n 1")
    assert again.stdout.startswith("v = [True, True, True];")


@pytest.mark.parametrize("release", ["0.2.0/ward.sol", "0.3.0/ward-minizinc-2.10.sol"])
def test_a_file_opens_whichever_minizinc_it_was_saved_under(release, minizinc, tmp_path):
    released = Path(__file__).parents[1] / "released"
    shutil.copy(released / release, tmp_path / "plan")
    ward = (released / "0.2.0/ward.mzn", "-D", "NURSE = {Ann, Bob, 'Di Fox'}")
    assert minizinc(*ward, "--start", "plan", "--save", "copy").stderr == ""
    entries = [set(re.findall(r"(?m)^[a-z]\w* = [^;]*;", (tmp_path / name).read_text())) for name in ("plan", "copy")]
    assert entries[0] == entries[1] and len(entries[0]) == 9


@pytest.mark.parametrize(
    "arguments",
    [
        ["-dc.dzn"],
        ["-d", "c.dzn", "-O", "2"],
        ["--data", "c.dzn", "-O0", "--no-half-reifications", "--only-range-domains"],
        ["-DC = {Red, Blue};"],
        ["--cmdline-json-data", '{"C": [{"e": "Red"}, {"e": "Blue"}]}'],
        ["settings.mpc"],
    ],
)
def test_names_are_had_however_the_data_is_given(arguments, minizinc, save, tmp_path):
    save("C = {Red, Blue};", "c.dzn")
    save(json.dumps({"data": "c.dzn"}), "settings.mpc")
    assert minizinc(save(COLOURS, "model.mzn"), *arguments, "--save", "plan").stderr == ""
    assert "next = array2d({Red, Blue}, 0..1," in (tmp_path / "plan").read_text()


@posix_only
def test_names_are_had_from_a_minizinc_of_another_name(minizinc, save, tmp_path):
    (link := tmp_path / "mzn").symlink_to(shutil.which("minizinc"))
    assert minizinc(save(COLOURS, "model.mzn"), "-DC = {Red};", "--save", "plan", program=link).stderr == ""
    assert "array2d({Red}, 0..1," in (tmp_path / "plan").read_text()


def test_names_that_cannot_be_had_are_mentioned(compiled, tmp_path):
    with temporary_configuration() as solver:
        command = ("minizinc", "--solver", solver, "--save", "plan", "-DC = {Red};", "--input-from-stdin")
        done = run(*command, input=COLOURS, cwd=tmp_path)
    assert SEPARATOR in done.stdout and "standard input" in done.stderr


@posix_only
def test_only_the_drafts_of_dead_runs_are_removed(save, tmp_path):
    dead = run(sys.executable, "-c", "import os; print(os.getpid())").stdout.strip()
    stale = save("% Kangaroo sol", f"plan.{dead}.part")
    kept = save("% Kangaroo sol", f"plan.{os.getpid()}.part"), save("my notes", f"plan.{dead}0.part")
    kangaroo("--save", tmp_path / "plan", save(THREE_SOLUTIONS))
    assert not stale.exists() and all(file.exists() for file in kept)
