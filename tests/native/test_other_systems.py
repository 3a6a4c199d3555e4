"""Systems that restrict a process, and systems that these tests do not run on."""

import ctypes
import re
import struct
import sys

import llvmlite.binding as llvm
import pytest
from command import SEPARATOR, THREE_SOLUTIONS, ruler, sabotaged, statistics

from kangaroo_fzn.native import cache, piece, target

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")

PR_SET_MDWE, PR_GET_MDWE = 65, 66
APPLE_SILICON = "arm64-apple-darwin"
MATHEMATICS = "acos acosh asin asinh atan atanh cos cosh exp exp2 fmod log log10 log2 pow sin sinh tan tanh"
IN_APPLES_C_LIBRARY = {*MATHEMATICS.split(), *"bzero memcpy memmove memset memset_pattern16 fflush printf".split()}


@linux_only
def test_denied_executable_memory_is_named(save):
    if ctypes.CDLL(None).prctl(PR_GET_MDWE, 0, 0, 0, 0) < 0:
        pytest.skip("needs Linux 6.3")
    done = sabotaged(f"import ctypes; ctypes.CDLL(None).prctl({PR_SET_MDWE}, 1, 0, 0, 0)", save(THREE_SOLUTIONS))
    assert done.returncode == 1 and "executable memory" in done.stderr and done.stderr.count("\n") == 1


@linux_only
def test_learning_fits_into_a_limited_address_space(save):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_AS, (800 << 20, 800 << 20))"
    done = sabotaged(limit, "-s", "--iterations", 20_000, save(ruler(12, 200, "minimize m11")))
    assert done.returncode == 0 and SEPARATOR in done.stdout and int(statistics(done.stdout)["conflicts"]) > 0


def test_an_update_of_macos_keeps_the_kernels(monkeypatch):
    descriptions = set()
    for release in "23.1.0", "24.0.0":
        monkeypatch.setattr(llvm, "get_process_triple", lambda release=release: APPLE_SILICON + release)
        descriptions.add(target.description())
    assert len(descriptions) == 1


@pytest.mark.parametrize("name", ["kangaroo_fzn.engine.evaluation", "kangaroo_fzn.structures.trees.annealing"])
def test_a_piece_for_apple_silicon_imports_only_the_c_library(name, compiled):
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    machine = llvm.Target.from_triple(APPLE_SILICON).create_target_machine("apple-m1", opt=1, jit=True)
    module = piece.optimised(cache.writable_folder(), name)
    module.triple, module.data_layout = APPLE_SILICON, str(machine.target_data)
    imports = {symbol for symbol in undefined_symbols(machine.emit_object(module)) if "kangaroo_fzn" not in symbol}
    assert imports and {re.sub("^_", "", symbol) for symbol in imports} <= IN_APPLES_C_LIBRARY


def undefined_symbols(code):
    """Those of a 64-bit Mach-O object for ARM."""
    magic, processor, _, _, command_count = struct.unpack_from("<5I", code)
    assert (magic, processor) == (0xFEEDFACF, 0x0100000C)
    place, symbol_table = 32, 2
    for _ in range(command_count):
        command, size, symbols, count, names = struct.unpack_from("<5I", code, place)
        if command == symbol_table:
            entries = struct.iter_unpack("<IBBHQ", code[symbols : symbols + 16 * count])
            return [code[names + name :].split(b"\0")[0].decode() for name, _, section, _, _ in entries if not section]
        place += size
    return []
