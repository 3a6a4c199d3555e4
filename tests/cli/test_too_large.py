"""A model that cannot fit is refused at once, in one line. One that can is not."""

import sys

import pytest
from command import EXECUTABLE, SEPARATOR, kangaroo, run, sabotaged

from kangaroo_fzn.native import memory

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="other systems have no fixed capacity")
ONE_MEGABYTE = "from kangaroo_fzn.native import memory\nmemory.capacity = lambda: 1 << 20"


def booleans(count):
    return "".join(f"var bool: x{number};\n" for number in range(count)) + "solve satisfy;\n"


def cardinality(count):
    """A short text that stands for count * count comparisons."""
    xs, values = ",".join(["x"] * count), ",".join(map(str, range(count)))
    return f"var 0..{count}: x;\nconstraint kangaroo_global_cardinality([{xs}],[{values}],[{xs}]);\nsolve satisfy;\n"


def assert_too_large(done, cause):
    assert (done.returncode, done.stdout) == (3, "")
    [line] = done.stderr.splitlines()
    assert "too large" in line and cause in line, line


def test_more_than_can_be_numbered(save):
    assert_too_large(kangaroo(save(cardinality(50_000))), "2,500,000,000 pairs")


@linux_only
def test_more_than_the_limit_on_memory(save):
    done = run("sh", "-c", 'ulimit -v 2097152; exec "$0" "$1"', EXECUTABLE, save(cardinality(30_000)))
    assert_too_large(done, "6.7 GB of memory, and this process can have 2.0 GB")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (booleans(5000) + "not even read", "variables"),
        (booleans(5000).replace("\n", " "), "5,000"),
        (" " * 2**21, "text"),
    ],
    ids=["by lines", "once read", "by size"],
)
def test_more_than_the_machine_has(save, text, cause):
    assert_too_large(sabotaged(ONE_MEGABYTE, save(text)), cause)


def test_a_file_that_was_counted_is_still_read(save):
    assert sabotaged(ONE_MEGABYTE, save(booleans(3000))).stdout.endswith(SEPARATOR)


def test_a_graph_that_outgrows_its_numbers(save):
    few_rows = "from kangaroo_fzn.engine import layout\nlayout.MOST_ROWS = 5"
    assert_too_large(sabotaged(few_rows, save(booleans(9))), "terms")


@linux_only
@pytest.mark.parametrize(("container", "kilobytes"), [("max", 1024), ("102400", 124), ("9223372036854771712", 1024)])
def test_swap_adds_to_the_machine_or_its_container(tmp_path, monkeypatch, container, kilobytes):
    (tmp_path / "machine").write_text("MemTotal:  1000 kB\nMemFree: 1 kB\nSwapTotal:  24 kB\n")
    (tmp_path / "container").write_text(container + "\n")
    monkeypatch.setattr(memory, "MACHINE", tmp_path / "machine")
    monkeypatch.setattr(memory, "CONTAINER", (tmp_path / "container", tmp_path / "missing"))
    assert memory.capacity() == kilobytes << 10
