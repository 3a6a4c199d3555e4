"""Links cached pieces into this process as they are first called. This needs LLVM, but not numba."""

import sys
import threading
from functools import cache as once
from typing import Any

import llvmlite.binding as llvm

from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.native import cache, target
from kangaroo_fzn.native.memory import require_headroom

NO_EXECUTABLE_MEMORY = "the system denies this process executable memory, which Kangaroo's kernels need"
WHO_FORBIDS = "look at systemd's MemoryDenyWriteExecute, SELinux's execmem, or the sandbox that runs it"
WINDOWS_C_LIBRARY = "ucrtbase.dll"  # It has the mathematical functions that kernels call.

_lock = threading.Lock()
_loaded: set[str] = set()


@once
def _linker() -> Any:
    try:
        llvm.check_jit_execution()
    except OSError as error:
        raise KangarooError(f"{NO_EXECUTABLE_MEMORY} ({error.strerror}); {WHO_FORBIDS}") from None
    if sys.platform == "win32":
        llvm.load_library_permanently(WINDOWS_C_LIBRARY)
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), target.new_machine())


def _code_of(module: str) -> bytes:
    """A baseline piece serves as it is: compiling in the background would take a short run's processor."""
    if (code := cache.code_of(module) or cache.code_of(module, is_baseline=True)) is None:
        from kangaroo_fzn.native.build import compile_missing

        compile_missing(lambda line: print(line, file=sys.stderr, flush=True), needed=[module])
        if (code := cache.code_of(module)) is None:
            raise KangarooError(f"the kernel cache {cache.folder()} was emptied while in use")
    return code


def address_of(module: str, symbol: str) -> int:
    with _lock:
        if module not in _loaded:
            codes = {name: _code_of(name) for name in cache.pieces_for(module) if name not in _loaded}
            require_headroom()  # LLVM would abort.
            for code in codes.values():
                _linker().add_object_file(llvm.ObjectFileRef.from_data(code))
            _linker().finalize_object()
            _loaded.update(codes)
        if address := int(_linker().get_function_address(symbol)):
            return address
    raise KangarooError(f"the kernels in {cache.folder()} lack {symbol}: delete that folder")
