"""The machine that kernels are compiled for: this one, or on request a baseline that any of its kind can run."""

import os
import re
from functools import cache
from typing import Any

import llvmlite
import llvmlite.binding as llvm

BASELINE_VARIABLE = "KANGAROO_COMPILES_BASELINE"  # set for the process that compiles, and for no other
BASELINES = {"x86_64": "x86-64-v2"}  # LLVM's names, by architecture; the others have "generic"


def checks_bounds() -> bool:
    """Says whether kernels are to stop at a table index out of range. Tests ask for this."""
    return os.environ.get("KANGAROO_CHECK_BOUNDS") == "1"


@cache
def _features() -> str:
    try:
        return str(llvm.get_host_cpu_features().flatten())
    except RuntimeError:  # LLVM cannot list them on every system
        return ""


def compiles_baseline() -> bool:
    return os.environ.get(BASELINE_VARIABLE) == "1"


def triple() -> str:
    """Returns the target without the release of macOS, whose every update would otherwise outdate the kernels."""
    return re.sub(r"(?<=-darwin)[\d.]+", "", llvm.get_process_triple())


def _processor(is_baseline: bool) -> tuple[str, str]:
    """Returns its name and its features."""
    if is_baseline or compiles_baseline():
        return BASELINES.get(triple().partition("-")[0], "generic"), ""
    return llvm.get_host_cpu_name(), _features()


def description(is_baseline: bool = False) -> str:
    """Returns all that object code depends on, apart from its source."""
    host = [triple(), *_processor(is_baseline)]
    return " ".join([llvmlite.__version__, *host, str(checks_bounds())])


def new_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    level = 1 if checks_bounds() else 2
    return target.create_target_machine(*_processor(False), opt=level, jit=True)
