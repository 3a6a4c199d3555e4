"""The solver configuration (.msc) through which MiniZinc knows Kangaroo."""

import json
import shutil
import sys
import sysconfig
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from kangaroo_fzn import __version__
from kangaroo_fzn.cli.flags import EXTRA_FLAGS, STANDARD_FLAGS

NAME = "Kangaroo"
REGISTERED_ID = "org.kangaroo-fzn.kangaroo"
# Given a .msc file, MiniZinc looks its id and version up, and prefers a registered solver that has the same.
UNREGISTERED_ID = "org.kangaroo-fzn.unregistered.kangaroo"
FILE_NAME = "kangaroo.msc"
# Python's `nr_solutions` needs this flag when optimising. MiniZinc keeps any positive count to itself.
ONE_BEST = "-n-o"
PACKAGE = Path(__file__).resolve().parent.parent


def library_folder() -> Path:
    """A wheel carries mznlib inside the package; a checkout has it alongside."""
    inside = PACKAGE / "mznlib"
    return inside if inside.is_dir() else PACKAGE.parent / "mznlib"


def executable() -> str | list[str]:
    """The command if it is installed, since MiniZinc follows links, and a linked `python` leads out of its venv."""
    for scheme in (sysconfig.get_default_scheme(), sysconfig.get_preferred_scheme("user")):
        if command := shutil.which("fzn-kangaroo", path=sysconfig.get_path("scripts", scheme)):
            return command
    return [sys.executable, "-m", PACKAGE.name]


def configuration(solver_id: str) -> dict[str, Any]:
    """This installation, by absolute paths, so that its environment need not be active."""
    return {
        "id": solver_id,
        "name": NAME,
        "description": "Constraint-based local search with lazy propagation",
        "version": __version__,
        "executable": executable(),
        "mznlib": str(library_folder()),
        "tags": ["cbls", "int", "float", "set"],
        "stdFlags": [*(flag.name for flag in STANDARD_FLAGS), ONE_BEST],
        "extraFlags": [[flag.name, flag.help, flag.ide_type, flag.ide_default] for flag in EXTRA_FLAGS],
    }


def write_configuration(folder: Path, solver_id: str, without: Collection[str] = ()) -> Path:
    """If files of the library are to be left out, the folder also gets a copy of the others."""
    fields = configuration(solver_id)
    if without:
        fields["mznlib"] = str(library := folder / "mznlib")
        for file in library_folder().rglob("*.mzn"):
            if file.name not in without:
                copy = library / file.relative_to(library_folder())
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, copy)
    text = json.dumps(fields, indent=2, ensure_ascii=False)  # MiniZinc does not read \u escapes
    (folder / FILE_NAME).write_text(text + "\n", encoding="utf-8")
    return folder / FILE_NAME


@contextmanager
def temporary_configuration(without: Collection[str] = ()) -> Iterator[Path]:
    with TemporaryDirectory(prefix="kangaroo-") as folder:
        yield write_configuration(Path(folder), UNREGISTERED_ID, without)
