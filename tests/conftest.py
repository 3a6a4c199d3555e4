"""Set-up that all tests share."""

import os
import shutil
from pathlib import Path

import pytest

os.environ.setdefault("KANGAROO_CHECK_BOUNDS", "1")  # before any kernel is loaded; commands inherit it

# KANGAROO_TEST_MINIZINC names the `minizinc` to test with. The tests, and all that they start, find it on the PATH.
if named := os.environ.get("KANGAROO_TEST_MINIZINC"):
    program = shutil.which(named)
    if not program or Path(program).stem != "minizinc":
        raise pytest.UsageError(f"KANGAROO_TEST_MINIZINC must be the path of a program named minizinc, not {named}")
    os.environ["PATH"] = f"{Path(program).absolute().parent}{os.pathsep}{os.environ['PATH']}"


@pytest.fixture(scope="session")
def compiled():
    """The kernels are in the cache, so a command neither waits for them nor announces them."""
    from kangaroo_fzn.native.build import compile_missing

    compile_missing(print)


@pytest.fixture
def save(tmp_path, compiled):
    """Saves a model for a command to solve, and returns its path."""

    def save(text, name="model.fzn"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


@pytest.fixture
def home(tmp_path, monkeypatch, compiled):
    """An empty home folder with an awkward name, so that no test touches the user's own solvers."""
    from kangaroo_fzn.native import cache

    folder = tmp_path / "José's home"
    folder.mkdir()
    monkeypatch.setenv("KANGAROO_CACHE_DIR", str(cache.folder()))
    monkeypatch.delenv("MZN_SOLVER_PATH", raising=False)
    for name in ("HOME", "USERPROFILE", "APPDATA"):
        monkeypatch.setenv(name, str(folder))
    return folder
