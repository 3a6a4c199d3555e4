"""Kangaroo as a solver for the `minizinc` Python package."""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import minizinc

from kangaroo_fzn.cli.configuration import PACKAGE, UNREGISTERED_ID, configuration
from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.explaining.findings import Explanation


class _Solver(minizinc.Solver):
    def output_configuration(self) -> str:
        """Keep accents in paths as they are: MiniZinc does not read JSON's escapes for them."""
        return json.dumps(json.loads(super().output_configuration()), ensure_ascii=False)


def solver() -> minizinc.Solver:
    """Returns a solver for `minizinc.Instance`. It runs this installation, whichever is registered, if any."""
    fields = configuration(UNREGISTERED_ID)
    del fields["description"]
    return _Solver(**fields, needsSolns2Out=True)  # MiniZinc's default, but not this package's


def explain(instance: minizinc.Instance, **options: Any) -> tuple[minizinc.Result, dict[str, Any]]:
    """Like `instance.solve(**options)`, but also gives the reasons for the answer, as `--explanation` saves them."""
    with TemporaryDirectory(prefix="kangaroo-") as folder:
        file = Path(folder, "explanation.json")
        result = instance.solve(**options, explanation=str(file))
        if not file.exists() and result.status is minizinc.Status.UNSATISFIABLE:
            _explain_refutation(instance, file, options)
        text = file.read_text("utf-8") if file.exists() else ""
    return result, dict(json.loads(text or Explanation(notes=["The solver was not given the time to run."]).as_json()))


def _explain_refutation(instance: minizinc.Instance, file: Path, options: dict[str, Any]) -> None:
    """MiniZinc has refuted the model without starting the solver, but our own command can see to that case."""
    flags = ["--explanation", str(file), *["--least-violated"] * bool(options.get("least-violated"))]
    if limit := options.get("time_limit") or options.get("timeout"):
        flags += ["-t", str(round(1000 * limit.total_seconds()))]
    with instance.files() as files:
        command = [sys.executable, "-m", PACKAGE.name, *flags, *map(str, files)]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
    if done.returncode:
        raise KangarooError(f"the model could not be explained: {done.stderr.strip()}")
