"""Asks MiniZinc about the model that it has flattened for us. A question without an answer raises an error."""

import json
import re
import shutil
import subprocess
import threading
from collections.abc import Collection, Sequence
from functools import cached_property
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from kangaroo_fzn.cli.configuration import UNREGISTERED_ID, write_configuration
from kangaroo_fzn.cli.invocation import Invocation, NoMiniZinc, parent_invocation
from kangaroo_fzn.cli.own_files import displaced_files
from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.flatzinc.reader import read_model
from kangaroo_fzn.replanning.names import Enums
from kangaroo_fzn.replanning.output_model import Flattening

MARK = "<kangaroo>"
PRINT_ALL = ("--output-mode", "dzn", "--output-output-item")
TEMPORARY_FLATZINC = "mznfile"  # how the names begin of the files that MiniZinc hands to a solver
LONGEST_ERROR = 200


class SourceModel:
    def __init__(self, flatzinc: str) -> None:
        self._flatzinc = Path(flatzinc)
        self._flattenings: dict[tuple[str, ...], Flattening] = {}
        self._folder: Path | None = None
        self._child: subprocess.Popen[str] | None = None
        self._starting = threading.Lock()

    def close(self) -> None:
        """End a question that is under way. The process is about to exit, so the lock is never released."""
        self._starting.acquire()
        if self._child:
            self._child.kill()
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)

    def may_exist(self) -> bool:
        try:
            return bool(self._invocation)
        except KangarooError as error:
            return not isinstance(error, NoMiniZinc) or self._flatzinc.name.startswith(TEMPORARY_FLATZINC)

    def enums(self) -> dict[str, Enums]:
        return self._enums

    def decisions(self) -> list[str]:
        return list(self._described("--model-interface-only", "--output-mode", "dzn").get("output", {}))

    def flattened(self, prints_all: bool) -> Flattening:
        flags = PRINT_ALL if prints_all else tuple(self._invocation.printing)
        if flags not in self._flattenings:
            self._flattenings[flags] = self._flatten(flags, self.displaced)
        return self._flattenings[flags]

    def flattened_with_our_files(self) -> Flattening:
        """Returns the model as MiniZinc took it, with files of our library in the place of its own."""
        return self._flatten(self._invocation.printing, ())

    @cached_property
    def displaced(self) -> dict[str, Path]:
        return displaced_files(self._invocation.models, self._invocation.folders)

    @cached_property
    def _invocation(self) -> Invocation:
        return parent_invocation()

    @cached_property
    def _enums(self) -> dict[str, Enums]:
        types = self._described("--model-types-only").get("var_types", {}).get("vars", {})
        used = {enum for kind in types.values() for enum in (kind.get("enum_type", "int"), *kind.get("dims", []))}
        members = self._members(sorted(used - {"int"}))
        return {
            name: Enums(members.get(kind.get("enum_type"), []), [members.get(x, []) for x in kind.get("dims", [])])
            for name, kind in types.items()
        }

    def _members(self, enums: list[str]) -> dict[str, list[str]]:
        quoted = {enum: "'{}'".format(enum.strip("'")) for enum in enums}
        members = self._members_of(list(quoted.values()))
        return {enum: members[name] for enum, name in quoted.items()}

    def _members_of(self, sets: Sequence[str]) -> dict[str, list[str]]:
        """A declaration that comes before the model lists them, and stops the flattening at once."""
        if not sets:
            return {}
        lists = ", ".join(f"""join("\\t", [show(kangaroo_member) | kangaroo_member in {each}])""" for each in sets)
        question = f'bool: kangaroo_enums = abort("{MARK}" ++ join("{MARK}", [{lists}]) ++ "{MARK}");'
        done = self._ask("-c", "--no-output-ozn", "--output-fzn-to-stdout", without=self.displaced, first=question)
        if len(answers := done.stderr.split(MARK)[1:-1]) < len(sets):
            raise failure_of(done)
        return {each: text.replace("'", "").split("\t") for each, text in zip(sets, answers, strict=False)}

    def _described(self, *flags: str) -> dict[str, Any]:
        done = self._ask(*flags, without=self.displaced)
        try:
            return dict(json.loads(done.stdout, strict=False))
        except ValueError:
            raise failure_of(done) from None

    def _flatten(self, flags: Collection[str], without: Collection[str]) -> Flattening:
        done = self._ask("-c", *flags, without=without, writes=True)
        if done.returncode or not self._folder:
            raise failure_of(done)
        output_model = (self._folder / "model.ozn").read_text("utf-8", "replace")
        return Flattening(read_model(str(self._folder / "model.fzn")), output_model)

    def _scratch(self) -> Path:
        with self._starting:
            self._folder = self._folder or Path(mkdtemp(prefix="kangaroo-")).resolve()
            return self._folder

    def _ask(
        self, *flags: str, without: Collection[str], first: str = "", writes: bool = False, of: Invocation | None = None
    ) -> subprocess.CompletedProcess[str]:
        """Run MiniZinc on the model again, with our library less the files named in `without`."""
        invocation = of or self._invocation
        try:
            folder = self._scratch()
            with self._starting:
                solver = write_configuration(folder, UNREGISTERED_ID, without)
                command = [invocation.program, "--solver", str(solver), *flags]
                if writes:
                    command += ["--fzn", str(folder / "model.fzn"), "--ozn", str(folder / "model.ozn")]
                if first:
                    (folder / "question.mzn").write_text(first, encoding="utf-8")
                    command.append(str(folder / "question.mzn"))
                pipes: Any = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
                self._child = child = subprocess.Popen(
                    command + invocation.inputs, encoding="utf-8", errors="replace", **pipes
                )
            stdout, stderr = child.communicate()
        except OSError as error:
            raise KangarooError(f"MiniZinc cannot be asked: {error.strerror}") from None
        return subprocess.CompletedProcess(command, child.returncode, stdout, stderr)


def failure_of(done: subprocess.CompletedProcess[str]) -> KangarooError:
    said = re.search(r"(?i).*error[\s\S]*", done.stderr)
    words = " ".join((said[0] if said else done.stderr).split())[:LONGEST_ERROR]
    return KangarooError(f"MiniZinc failed when it was run again ({words or 'it gave no reason'})")
