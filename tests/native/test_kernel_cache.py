"""A cold, damaged, shared or unwritable kernel cache, on a copy of the package with one small piece."""

import os
import shutil
import signal
import subprocess
import sys
import time
import tomllib

import command
import pytest

from kangaroo_fzn.native import cache, numba_check
from kangaroo_fzn.native.lock import try_lock

PIECE = """
from kangaroo_fzn.native.kernels import entry, kernel

FACTOR = 2


@kernel
def scaled(number: int, offset: int = 0) -> int:
    return FACTOR * number + offset


@entry
def answer(number: int) -> int:
    return scaled(number)
"""
ANOTHER_PROCESSOR = """
import llvmlite.binding
llvmlite.binding.get_host_cpu_name = lambda: "generic"
"""
STRANGER = 54321  # a user and a group
PROGRAM = "import sys; from kangaroo_fzn.core.small import answer; print(answer(21), 'numba' in sys.modules)"


class Installation:
    def __init__(self, root):
        self.root, self.cache, self.source = root, root / "the cache", root / "kangaroo_fzn" / "core" / "small.py"

    def start(self, **environment):
        (self.root / "temporary").mkdir(exist_ok=True)
        places = {"KANGAROO_CACHE_DIR": str(self.cache), "TMPDIR": str(self.root / "temporary"), **environment}
        return subprocess.Popen(
            [sys.executable, "-B", "-c", PROGRAM],
            cwd=self.root,
            env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1", **places},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )

    def run(self, **environment):
        return self.start(**environment).communicate(timeout=120)

    def files(self, pattern):
        return sorted(self.cache.glob(pattern))

    def is_compiling(self):
        with try_lock(self.cache) as is_free:
            return not is_free


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture(scope="module")
def first_runs(tmp_path_factory):
    """An installation after two first runs at once, and what they printed."""
    installation = Installation(tmp_path_factory.mktemp("installed"))
    package = installation.root / "kangaroo_fzn"
    shutil.copytree(cache.PACKAGE / "native", package / "native")
    for name in ("__init__.py", "errors.py"):
        shutil.copy(cache.PACKAGE / name, package)
    installation.source.parent.mkdir()
    installation.source.write_text(PIECE)
    outputs = [run.communicate(timeout=120) for run in [installation.start(), installation.start()]]
    wait_until(lambda: not installation.is_compiling())
    return installation, outputs


@pytest.fixture
def warm(first_runs, tmp_path):
    return Installation(shutil.copytree(first_runs[0].root, tmp_path / "copy"))


def test_two_first_runs_at_once_announce_the_compilation_and_succeed(first_runs):
    outputs = first_runs[1]
    assert [answer for answer, _ in outputs] == ["42 False\n"] * 2
    assert any("compiling Kangaroo's kernels" in notes for _, notes in outputs)


def test_a_later_run_compiles_nothing(warm):
    before = [(path, path.stat().st_mtime_ns) for path in warm.files("*")]
    assert warm.run() == ("42 False\n", "")
    assert [(path, path.stat().st_mtime_ns) for path in warm.files("*")] == before


def test_a_damaged_cache_is_compiled_again(warm):
    for path in warm.files("*.o"):
        path.write_bytes(path.read_bytes()[:-9])
    answer, notes = warm.run()
    assert answer == "42 False\n" and "compiling" in notes
    assert warm.run() == ("42 False\n", "")


def test_baseline_kernels_serve_on_another_processor_until_it_has_its_own(warm, tmp_path):
    for name in ("cli", "run", "runtime"):
        shutil.copytree(cache.PACKAGE / name, warm.root / "kangaroo_fzn" / name)
    for name in ("__main__.py", "settings.py"):
        shutil.copy(cache.PACKAGE / name, warm.root / "kangaroo_fzn")

    def set_up(*flags):
        environment = {
            **os.environ,
            "KANGAROO_CACHE_DIR": str(warm.cache),
            "HOME": str(tmp_path),
            "APPDATA": str(tmp_path),
        }
        return command.run(sys.executable, "-m", "kangaroo_fzn", *flags, cwd=warm.root, env=environment).stdout

    assert "baseline kernels" in set_up("--install", "--baseline")
    wait_until(lambda: not warm.is_compiling())
    with (warm.root / "kangaroo_fzn/__init__.py").open("a") as package:
        package.write(ANOTHER_PROCESSOR)
    before = warm.files("*")
    assert warm.run() == ("42 False\n", "") and warm.files("*") == before
    assert "ok       kernels: baseline" in set_up("--doctor")
    assert "compiling Kangaroo's kernels" in set_up("--install") and len(warm.files("core.small-*.o")) == 3


def test_an_edit_translates_only_the_kernel_that_it_changes(warm):
    warm.source.write_text(PIECE.replace("FACTOR = 2", "FACTOR = 3"))
    assert warm.run()[0] == "63 False\n"
    assert len(warm.files("*.bc")) == 3


def test_a_kernel_that_does_not_compile_shows_the_cause(warm):
    warm.source.write_text(PIECE.replace("scaled(number)", "scaled(number / 2)"))
    answer, notes = warm.run()
    assert answer == "" and "cannot compile kangaroo_fzn.core.small" in notes
    assert "wants int64 for number, not float64" in notes and "small.py" in notes


@pytest.mark.skipif(not hasattr(os, "killpg"), reason="needs process groups")
def test_compilation_outlives_a_run_whose_process_group_is_killed(warm):
    for path in warm.files("*-*"):
        path.unlink()
    with warm.start() as run:
        wait_until(warm.is_compiling)
        os.killpg(run.pid, signal.SIGKILL)
        assert run.communicate(timeout=120)[0] == ""
    wait_until(lambda: warm.files("core.small-*.o"))
    assert warm.run() == ("42 False\n", "")


def test_an_unwritable_cache_falls_back_on_the_temporary_folder(warm):
    beneath_a_file = str(warm.source / "cache")  # which not even an administrator can create
    answer, notes = warm.run(KANGAROO_CACHE_DIR=beneath_a_file)
    assert answer == "42 False\n" and "temporary" in notes
    assert warm.run(KANGAROO_CACHE_DIR=beneath_a_file) == ("42 False\n", "")


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs file modes")
def test_a_temporary_folder_that_others_can_write_is_refused(warm):
    (spare := warm.root / "temporary" / f"kangaroo-fzn-{os.getuid()}").mkdir(parents=True)
    spare.chmod(0o777)
    answer, notes = warm.run(KANGAROO_CACHE_DIR=str(warm.source / "cache"))
    assert answer == "" and "set KANGAROO_CACHE_DIR" in notes


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs file modes")
@pytest.mark.parametrize("opening", ["mode", "owner", "group"])
def test_no_code_is_loaded_from_a_cache_that_another_user_can_write(warm, opening):
    if opening != "mode" and os.getuid():
        pytest.skip("only the administrator can give a folder away")
    os.chown(warm.cache, STRANGER if opening == "owner" else -1, STRANGER if opening == "group" else -1)
    warm.cache.chmod({"mode": 0o757, "owner": 0o755, "group": 0o775}[opening])
    for path in warm.files("*.o"):
        cache.write(path, b"not code, but with the right checksum")
    answer, notes = warm.run()
    assert answer == "42 False\n" and "another user can write" in notes
    assert warm.run() == ("42 False\n", "")


def test_a_lock_file_that_cannot_be_opened_is_done_without(warm):
    for path in warm.files("core*.o") + warm.files("compile.lock"):
        path.unlink()
    (warm.cache / "compile.lock").mkdir()  # which not even an administrator can open
    assert warm.run()[0] == "42 False\n"


@pytest.mark.parametrize(
    ("numba", "finding"),
    [
        ("__version__ = '0.99.0'", "not made for numba 0.99.0"),
        ("__version__ = '0.62.0'", "cannot import name"),
        ("raise ImportError('numpy is too new')", "numpy is too new"),
    ],
)
def test_a_numba_that_does_not_serve_is_named_with_what_to_install(warm, numba, finding):
    (warm.root / "numba.py").write_text(numba)
    shutil.rmtree(warm.cache)
    last_line = warm.run()[1].splitlines()[-1]
    assert finding in last_line and f'install --force-reinstall "{numba_check.REQUIREMENT}"' in last_line


def test_the_numba_that_is_advised_is_the_one_required():
    project = tomllib.loads((cache.PACKAGE.parent / "pyproject.toml").read_text())["project"]
    assert numba_check.REQUIREMENT in project["dependencies"]


def test_nothing_is_written_into_the_installation(first_runs):
    written = [path for path in (first_runs[0].root / "kangaroo_fzn").rglob("*") if path.is_file()]
    assert {path.suffix for path in written} <= {".py", ".pyc"}


def test_only_pieces_that_have_long_been_unused_are_pruned(tmp_path):
    stale, in_use, foreign = tmp_path / f"a-{'0' * 24}.o", tmp_path / f"b-{'1' * 24}.o", tmp_path / "notes.o"
    for path in (stale, in_use, foreign):
        cache.write(path, b"code")
        os.utime(path, (0, 0))
    assert cache.read(in_use) == b"code"
    cache.prune(tmp_path)
    assert set(tmp_path.iterdir()) == {in_use, foreign}
