"""Finds the `minizinc` program and asks it questions."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from kangaroo_fzn.errors import KangarooError

HOW_TO_GET = "install it from https://www.minizinc.org or your system's packages, and put `minizinc` on the PATH"
ANSWER_SECONDS = 120


def bundle_folders() -> list[str]:
    """Returns where MiniZinc's installers put it. The `minizinc` package looks there too, but is slow to import."""
    apps = [os.path.expanduser(f"{root}/Applications/MiniZincIDE.app/Contents/Resources") for root in ("", "~")]
    windows = [f"c:/Program Files{bits}/MiniZinc{kind}" for bits in ("", " (x86)") for kind in ("", " IDE (bundled)")]
    return [app + inner for app in apps for inner in ("", "/bin")] + windows


def find() -> str | None:
    folders = filter(os.path.isabs, bundle_folders())  # c:/ is a relative path on other systems
    return shutil.which("minizinc") or shutil.which("minizinc", path=os.pathsep.join(folders))


def require() -> str:
    if program := find():
        return program
    raise KangarooError(f"MiniZinc was not found: {HOW_TO_GET}")


def ask(*arguments: str, model: str = "") -> str:
    try:
        done = subprocess.run(
            [require(), *arguments],
            input=model,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=ANSWER_SECONDS,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise KangarooError(f"MiniZinc does not run: {error}") from None
    if done.returncode:
        raise KangarooError(f"MiniZinc failed: {' '.join((done.stderr or done.stdout).split())[-300:]}")
    return done.stdout


def known_solvers() -> list[dict[str, Any]]:
    return list(json.loads(ask("--solvers-json"), strict=False))


def user_solver_folder() -> Path:
    """Returns where MiniZinc looks for this user's solvers, or will once it is installed."""
    folders = json.loads(ask("--config-dirs")) if find() else {}
    return Path(folders.get("userSolverConfigDir") or _user_folder() / "solvers")


def _user_folder() -> Path:
    if sys.platform == "win32":
        return Path(os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming", "MiniZinc")
    return Path.home() / ".minizinc"
