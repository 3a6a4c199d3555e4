"""`--install`, `--uninstall` and `--doctor`, and the other ways for MiniZinc to find Kangaroo."""

import json
import os
import shutil
import sys
import sysconfig
import venv
from pathlib import Path

import minizinc
import pytest
from command import ROOT, SEPARATOR, kangaroo, posix_only, run

import kangaroo_fzn
from kangaroo_fzn.cli import driver
from kangaroo_fzn.cli.configuration import REGISTERED_ID, configuration
from kangaroo_fzn.native import cache

QUEENS = (ROOT / "examples/queens.mzn", "-D", "n=8")
REGISTRATION = ".minizinc/solvers/kangaroo.msc"


@pytest.fixture
def private_cache(home, monkeypatch):
    """A copy of the compiled kernels, which a test may damage."""
    folder = home / "kernel cache"
    folder.mkdir()
    for name in cache.piece_names().values():
        shutil.copy(cache.folder() / name, folder)
    monkeypatch.setenv("KANGAROO_CACHE_DIR", str(folder))
    return folder


def problems(done):
    assert done.returncode == 1
    return [line for line in done.stdout.splitlines() if line.startswith("PROBLEM")]


def test_install_then_uninstall(home, private_cache):
    assert kangaroo("--install").returncode == 0
    assert run("minizinc", "--solver", "kangaroo", *QUEENS).stdout.endswith(SEPARATOR)
    doctor = kangaroo("--doctor")
    assert doctor.returncode == 0 and "solved a small model" in doctor.stdout

    (private_cache / "notes.txt").touch()
    assert kangaroo("--uninstall").returncode == 0
    assert "Kangaroo" not in run("minizinc", "--solvers").stdout
    assert os.listdir(private_cache) == ["notes.txt"]
    assert "not registered" in kangaroo("--uninstall").stdout


def test_the_doctor_finds_a_bad_registration(home):
    assert "--install" in problems(kangaroo("--doctor"))[0]
    kangaroo("--install")
    (home / REGISTRATION).write_text(json.dumps(configuration(REGISTERED_ID) | {"executable": "/moved/fzn-kangaroo"}))
    assert "another installation" in problems(kangaroo("--doctor"))[0]
    (home / REGISTRATION).write_text("{")
    assert "cannot be read" in problems(kangaroo("--doctor"))[0]


def test_the_doctor_finds_a_second_registration(home, monkeypatch):
    kangaroo("--install")
    monkeypatch.setenv("MZN_SOLVER_PATH", str(ROOT / "solvers"))
    assert "also finds" in problems(kangaroo("--doctor"))[0]


def test_the_doctor_finds_a_damaged_kernel(private_cache):
    kangaroo("--install")
    next(private_cache.iterdir()).write_bytes(b"scribble")
    [problem] = problems(kangaroo("--doctor"))
    assert "1 missing or damaged" in problem and "--install" in problem


def test_without_minizinc(home, monkeypatch):
    monkeypatch.setenv("PATH", str(home))
    assert "minizinc.org" in kangaroo("--install").stdout and (home / REGISTRATION).exists()
    assert "minizinc.org" in problems(kangaroo("--doctor"))[0]
    assert "minizinc.org" in kangaroo(*QUEENS).stderr


def test_minizinc_is_sought_wherever_its_python_package_looks():
    theirs = minizinc.driver.MAC_LOCATIONS + minizinc.driver.WIN_LOCATIONS
    assert set(map(Path, theirs)) <= set(map(Path, driver.bundle_folders()))


@posix_only
def test_minizinc_is_found_in_the_users_own_applications(home, monkeypatch):
    folder = home / "Applications/MiniZincIDE.app/Contents/Resources/bin"
    folder.mkdir(parents=True)
    (folder / "minizinc").symlink_to(driver.require())
    monkeypatch.setenv("PATH", str(home))
    assert kangaroo(*QUEENS).stdout.endswith(SEPARATOR)


def test_the_checkouts_configuration_is_current():
    expected = configuration("org.kangaroo-fzn.checkout.kangaroo") | {
        "executable": "./fzn-kangaroo",
        "mznlib": "../mznlib",
    }
    assert json.loads((ROOT / "solvers/kangaroo.msc").read_text()) == expected


@pytest.fixture
def impostor(home):
    """Another installation of this version is registered, and fails whenever it is run."""
    (home / REGISTRATION).parent.mkdir(parents=True)
    broken = configuration(REGISTERED_ID) | {"executable": [sys.executable, "-c", "raise SystemExit('impostor')"]}
    (home / REGISTRATION).write_text(json.dumps(broken))
    assert "impostor" in run("minizinc", "--solver", "kangaroo", *QUEENS).stderr


def test_the_command_runs_itself_whatever_is_registered(impostor):
    assert kangaroo(*QUEENS).stdout.endswith(SEPARATOR)


def test_python_runs_this_installation_whatever_is_registered(impostor):
    instance = minizinc.Instance(kangaroo_fzn.solver(), minizinc.Model(QUEENS[0]))
    instance["n"] = 8
    assert instance.solve().status == minizinc.Status.SATISFIED


@posix_only
def test_the_checkouts_configuration_works_whatever_is_registered(home, impostor, monkeypatch):
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    assert run("minizinc", "--solver", ROOT / "solvers/kangaroo.msc", *QUEENS, cwd=home).stdout.endswith(SEPARATOR)


@posix_only
def test_a_wheel_works_outside_the_checkout(home, monkeypatch):
    """The new environment borrows this one's dependencies, so that nothing is downloaded."""
    monkeypatch.delenv("PYTHONPATH", raising=False)
    environment = home / "an énvironment"
    venv.create(environment, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", vars={"base": environment}))
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", home, cwd=ROOT, check=True)
    pip = (environment / "bin/python", "-m", "pip")
    run(*pip, "install", "--no-index", "--no-deps", "--ignore-installed", *home.glob("*.whl"), check=True)

    run(environment / "bin/fzn-kangaroo", "--install", cwd=home, check=True)
    assert json.loads((home / REGISTRATION).read_bytes())["mznlib"] == str(packages / "kangaroo_fzn/mznlib")
    assert run("minizinc", "--solver", "kangaroo", *QUEENS, cwd=home).stdout.endswith(SEPARATOR)
