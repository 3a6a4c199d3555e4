"""Flattens with the newest MiniZinc. KANGAROO_TEST_NPM_MINIZINC names the folder of the npm package `minizinc`."""

import json
import os
from pathlib import Path

import pytest
from command import ROOT, run

PACKAGE = os.environ.get("KANGAROO_TEST_NPM_MINIZINC")
LIBRARY = ROOT / "mznlib"
SOLVER = {"id": "library", "name": "library", "version": "1", "executable": "none", "mznlib": "/minizinc/library"}

needs_newest = pytest.mark.skipif(not PACKAGE, reason="needs the npm package minizinc")


def flatten_with_newest(texts, *flags):
    """Takes the model's files by name. Returns the FlatZinc, the output model, and what was said on stderr."""
    library = {f"library/{file.relative_to(LIBRARY).as_posix()}": file.read_text() for file in LIBRARY.rglob("*.mzn")}
    job = {
        "args": ["--solver", "library.msc", "-c", "--fzn", "flat.fzn", "--ozn", "flat.ozn", *flags, *texts],
        "files": {**library, **texts, "library.msc": json.dumps(SOLVER)},
        "outputFiles": ["flat.fzn", "flat.ozn"],
    }
    done = run("node", Path(__file__).with_suffix(".js"), PACKAGE, input=json.dumps(job), check=True)
    reply = json.loads(done.stdout)
    assert reply["code"] == 0, reply["stderr"]
    return reply["outputFiles"]["flat.fzn"], reply["outputFiles"]["flat.ozn"], reply["stderr"]
