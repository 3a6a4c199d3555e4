"""Asks MiniZinc about the model that it has flattened for us.

MiniZinc gives a solver nothing but FlatZinc, so the model's files are taken from its command line.
"""

import json
import re
import subprocess
from contextlib import suppress
from functools import cached_property
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

from kangaroo_fzn.cli.configuration import UNREGISTERED_ID, write_configuration
from kangaroo_fzn.cli.flags import EXTRA_FLAGS
from kangaroo_fzn.replanning.names import Enums
from kangaroo_fzn.runtime.ancestors import ancestors

MOST_ANCESTORS = 3  # On Windows, two launchers may stand between MiniZinc and Python.
INPUT_TYPES = (".mzn", ".dzn", ".json")
INPUT_FLAGS = ("-D", "--cmdline-data", "--cmdline-json-data", "-I", "--search-dir", "-G", "--globals-dir")
ATTACHED_INPUT = re.compile(r"-[DIG].+|-O\d|--two-pass|--no-optimi[sz]e|--allow-multiple-assignments", re.DOTALL)
OTHER_FLAGS = ("-o", "--output-to-file", *(flag.name for flag in EXTRA_FLAGS if flag.value))  # whose files are no input
MARK = "<kangaroo>"


class SourceModel:
    def enums(self) -> dict[str, Enums]:
        return self._enums

    def flattened_to_print_all(self) -> tuple[str, str]:
        return self._flattened

    @cached_property
    def _enums(self) -> dict[str, Enums]:
        try:
            types = json.loads(self._ask("--model-types-only").stdout)["var_types"]["vars"]
        except (ValueError, KeyError):
            return {}
        members = self._members([name for name, kind in types.items() if kind.get("enum_type") == name])
        return {
            name: Enums(members.get(kind.get("enum_type"), []), [members.get(x, []) for x in kind.get("dims", [])])
            for name, kind in types.items()
        }

    def _members(self, enums: list[str]) -> dict[str, list[str]]:
        """A declaration that comes before the model lists them, and stops the flattening at once."""
        if not enums:
            return {}
        lists = ", ".join(f"""join("\\t", [show(kangaroo_member) | kangaroo_member in '{enum}'])""" for enum in enums)
        question = f'bool: kangaroo_enums = abort("{MARK}" ++ join("{MARK}", [{lists}]) ++ "{MARK}");'
        answers = self._ask("-c", "--no-output-ozn", "--output-fzn-to-stdout", first=question).stderr.split(MARK)[1:-1]
        return {enum: text.replace("'", "").split("\t") for enum, text in zip(enums, answers, strict=False)}

    @cached_property
    def _flattened(self) -> tuple[str, str]:
        with TemporaryDirectory(prefix="kangaroo-") as folder, suppress(OSError):
            flat, output = Path(folder, "model.fzn"), Path(folder, "model.ozn")
            self._ask("-c", "--output-mode", "dzn", "--fzn", str(flat), "--ozn", str(output))
            return flat.read_text("utf-8", "replace"), output.read_text("utf-8", "replace")
        return "", ""

    def _ask(self, *flags: str, first: str = "") -> subprocess.CompletedProcess[str]:
        if self._command:
            program, *inputs = self._command
            with suppress(OSError), TemporaryDirectory(prefix="kangaroo-") as folder:
                (question := Path(folder, "question.mzn")).write_text(first, encoding="utf-8")
                solver = write_configuration(Path(folder), UNREGISTERED_ID)
                command = [program, "--solver", str(solver), *flags, *[str(question)] * bool(first), *inputs]
                return subprocess.run(command, input="", capture_output=True, encoding="utf-8", errors="replace")
        return subprocess.CompletedProcess([], 1, "", "")

    @cached_property
    def _command(self) -> list[str]:
        """The MiniZinc that runs us and its inputs; nothing if there is none, or if it has no model file."""
        for ancestor in islice(ancestors(), MOST_ANCESTORS):
            if Path(ancestor.name).stem == "minizinc":
                inputs = _inputs(ancestor.command)
                return [ancestor.program, *inputs] if any(each.endswith(".mzn") for each in inputs) else []
        return []


def _inputs(command: list[str]) -> list[str]:
    """Only what bears on the flattening, so that asking again writes none of the user's files."""
    inputs = []
    for before, argument in zip(command, command[1:], strict=False):
        if before in INPUT_FLAGS:
            inputs += [before, argument]
        elif before not in OTHER_FLAGS and (ATTACHED_INPUT.fullmatch(argument) or _is_input_file(argument)):
            inputs.append(argument)
    return inputs


def _is_input_file(argument: str) -> bool:
    return argument.endswith(INPUT_TYPES) and not argument.startswith("-")
