"""Compiles one piece: its kernels are translated one by one, then optimised as a whole.

Both steps are cached by fingerprint, so an edit costs only the kernels and pieces that it changes.
"""

import sys
from collections.abc import Collection
from functools import cache as once
from importlib.metadata import version
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm

from kangaroo_fzn.native import cache, target
from kangaroo_fzn.native.calls import Kernel, fingerprint, kernels_of
from kangaroo_fzn.native.kernels import ENTRY, role_of, symbol_of

RUNTIME_PREFIXES = ("numba_", "NRT_", "Py", "_Py")


@once
def _toolchain() -> str:
    return cache.digest([target.description(), sys.version, version("numba"), *cache.toolchain_sources()])


def bitcode_path(folder: Path, function: Kernel) -> Path:
    return folder / f"kernel-{cache.digest([_toolchain(), fingerprint(function)])}.bc"


def _passes(module: Any, exported: Collection[str], level: int) -> Any:
    """Hide all but the exported symbols, and return a builder of passes for the module."""
    for value in [*module.functions, *module.global_variables]:
        if not value.is_declaration and value.name not in exported:
            value.linkage = "internal"
    machine = _machine()
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    options = llvm.create_pipeline_tuning_options(speed_level=level)
    options.loop_unrolling = False  # it doubles the code, and most loops here are short
    return llvm.create_pass_builder(machine, options)


@once
def _machine() -> Any:
    return target.new_machine()


def _tidy(module: Any, symbol: str) -> None:
    """Clear away most of what numba emits, once for all the pieces that use the kernel."""
    builder, passes = _passes(module, [symbol], 1), llvm.create_new_module_pass_manager()
    passes.add_always_inliner_pass()
    passes.add_sroa_pass()
    passes.add_simplify_cfg_pass()
    passes.add_global_dead_code_eliminate_pass()
    passes.run(module, builder)


def bitcode_of(folder: Path, function: Kernel) -> bytes:
    path = bitcode_path(folder, function)
    if (code := cache.read(path)) is None:
        from kangaroo_fzn.native.translation import translate

        module = translate(function)
        _tidy(module, symbol_of(function))
        cache.write(path, code := module.as_bitcode())
    return code


def optimised(folder: Path, name: str) -> Any:
    """Returns the piece as one LLVM module."""
    module, kernels = llvm.parse_assembly(""), kernels_of(name)
    for function in kernels:
        module.link_in(llvm.parse_bitcode(bitcode_of(folder, function)))
    entries = {symbol_of(function) for function in kernels if role_of(function) == ENTRY}
    builder = _passes(module, entries, 1 if target.checks_bounds() else 3)
    builder.getModulePassManager().run(module, builder)
    runtime = [f.name for f in module.functions if f.is_declaration and f.name.startswith(RUNTIME_PREFIXES)]
    if runtime:
        raise RuntimeError(f"a kernel of {name} raises or allocates: it needs {runtime}")
    return module


def compile_piece(folder: Path, name: str) -> bytes:
    path = folder / f"linked-{cache.digest([_toolchain(), *map(fingerprint, kernels_of(name))])}.o"
    if (code := cache.read(path)) is None:
        cache.write(path, code := bytes(_machine().emit_object(optimised(folder, name))))
    return code
