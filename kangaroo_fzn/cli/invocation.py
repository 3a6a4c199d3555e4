"""What the MiniZinc that runs us was asked to flatten. It tells a solver nothing, so its command line is read."""

import json
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from kangaroo_fzn.cli.flags import EXTRA_FLAGS
from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.runtime.ancestors import ancestors

COMMAND_VARIABLE = "KANGAROO_MINIZINC_COMMAND"  # as JSON; set when it is we who start MiniZinc
MOST_ANCESTORS = 3  # On Windows, two launchers may stand between MiniZinc and Python.

# Only what bears on the flattening is kept, so that asking again writes none of the user's files.
FILE_FLAGS = ("-m", "--model", "-d", "--data", "--checker", "--solution-checker")
FOLDER_FLAGS = ("-I", "--search-dir")
VALUE_FLAGS = (
    *("-D", "--cmdline-data", "--cmdline-json-data", "-G", "--globals-dir", "--mzn-globals-dir", "--stdlib-dir"),
    *("-O", "--pre-passes", "-r", "--seed", "--random-seed"),
)
SWITCHES = (
    *("--two-pass", "--use-gecode", "--sac", "--shave", "--no-optimize", "--no-optimise", "--no-chain-compression"),
    *("--no-half-reifications", "--only-range-domains", "--allow-multiple-assignments", "--allow-unbounded-vars", "-g"),
)
PRINTING_FLAGS = ("--output-mode", "--only-sections", "--not-sections")
PRINTING_SWITCHES = ("--output-objective", "--output-output-item")
PARAMETER_FLAGS = ("--param-file", "--param-file-no-push")
OTHER_FLAGS = (  # Their values may look like inputs.
    *("-o", "--output-to-file", "--fzn", "--ozn", "--output-base", "--output-raw", "--output-non-canonical"),
    *("--solver", "--fzn-flag", "--fzn-flags", "--backend-flag", "--backend-flags"),
    *(flag.name for flag in EXTRA_FLAGS if flag.value),
)
WITH_VALUE = (*FILE_FLAGS, *FOLDER_FLAGS, *VALUE_FLAGS, *PRINTING_FLAGS, *PARAMETER_FLAGS, *OTHER_FLAGS)
INPUT_TYPES = (".mzn", ".mzc", ".dzn", ".json")
_ATTACHED = re.compile(r"(-[DIGdm]|-[Or](?=\d))(.+)", re.DOTALL)


class NoMiniZinc(KangarooError):
    """No MiniZinc is among the processes that started this one."""


@dataclass
class Invocation:
    program: str
    files: list[str] = field(default_factory=list)
    folders: list[str] = field(default_factory=list)  # in which included files are sought
    flags: list[str] = field(default_factory=list)
    printing: list[str] = field(default_factory=list)  # the flags that say what is printed

    @property
    def models(self) -> list[Path]:
        return [Path(name) for name in self.files if name.lower().endswith(".mzn")]

    @property
    def inputs(self) -> list[str]:
        return [*self.flags, *(word for folder in self.folders for word in ("-I", folder)), *self.files]

    def read(self, arguments: Iterable[str], home: Path = Path()) -> None:
        """Take in arguments whose paths are relative to `home`."""
        for flag, value in _paired(arguments):
            if flag in PARAMETER_FLAGS:
                self.read(_parameters(home / value), (home / value).parent if flag == "--param-file" else home)
            elif flag in FILE_FLAGS or flag in FOLDER_FLAGS:
                (self.files if flag in FILE_FLAGS else self.folders).append(str(home / value))
            elif flag in VALUE_FLAGS or flag in PRINTING_FLAGS:
                (self.flags if flag in VALUE_FLAGS else self.printing).extend((flag, value))
            elif flag in SWITCHES or flag in PRINTING_SWITCHES:
                (self.flags if flag in SWITCHES else self.printing).append(flag)
            elif flag in ("-", "--input-from-stdin"):
                raise KangarooError("MiniZinc read the model from standard input")


def mark_of_start(command: list[str]) -> Path:
    """Returns a file beside the temporary configuration, by which the solver tells the Kangaroo above MiniZinc that it
    runs.
    """
    return Path(command[command.index("--solver") + 1]).with_name("started")


def note_start() -> None:
    if command := os.environ.get(COMMAND_VARIABLE):
        with suppress(OSError, ValueError):
            mark_of_start(json.loads(command)).touch()


def parent_invocation() -> Invocation:
    """The error says why it cannot be had."""
    if command := os.environ.get(COMMAND_VARIABLE):
        program, *arguments = json.loads(command)
        return _invocation_of(program, arguments)
    if not (nearest := list(islice(ancestors(), MOST_ANCESTORS))):
        raise KangarooError("MiniZinc's command line cannot be read (outside Linux, install the package psutil)")
    for ancestor in nearest:
        if any(Path(name).name.lower().startswith("minizinc") for name in (ancestor.name, ancestor.program)):
            return _invocation_of(ancestor.program, ancestor.command[1:])
    raise NoMiniZinc("no program named minizinc runs Kangaroo")


def _invocation_of(program: str, arguments: list[str]) -> Invocation:
    invocation = Invocation(program)
    invocation.read(arguments)
    if not invocation.models:
        raise KangarooError("MiniZinc was given no .mzn file")
    return invocation


def _paired(arguments: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Yields each flag with its value, if it takes one. A bare file gets the flag that it stands for."""
    words = iter(arguments)
    for word in words:
        if word in WITH_VALUE:
            yield word, next(words, "")
        elif attached := _ATTACHED.fullmatch(word):
            yield attached[1], attached[2]
        elif word.startswith("-"):
            yield word, ""
        elif word.endswith((".mpc", *INPUT_TYPES)):
            yield "--param-file" if word.endswith(".mpc") else "--model", word


def _parameters(file: Path) -> Iterator[str]:
    """Yields the arguments that a parameter file stands for. The IDE passes its settings in one."""
    try:
        settings = json.loads(file.read_bytes(), strict=False).items()
    except (OSError, ValueError, AttributeError):
        raise KangarooError(f"the parameter file {file} cannot be read as JSON") from None
    for key, setting in settings:
        flag = key if key.startswith("-") else f"--{key}"
        for value in setting if isinstance(setting, list) else [setting]:
            if value is not False:
                yield from [flag] if value is True else [flag, str(value)]
