"""The decorators that mark kernels.

They import no numba. An `entry` calls cached machine code, with the GIL released; the other
kernels stay plain Python, for `build` to find. A kernel is compiled once, for the types in its
annotations: int, float, bool, records, tables and tuples of these. It cannot allocate or raise.
"""

import ctypes
import struct
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, TypeVar, cast

from kangaroo_fzn.native.records import Record, is_record

Function = TypeVar("Function", bound=Callable[..., Any])

KERNEL, INLINE, ENTRY, INSTRUCTION = "kernel", "inline", "entry", "instruction"
ARGUMENT_TYPES: dict[Any, Any] = {int: ctypes.c_int64, bool: ctypes.c_int64, float: ctypes.c_double}
RESULT_TYPES: dict[Any, Any] = {**ARGUMENT_TYPES, bool: ctypes.c_bool, None: None}


def _mark(function: Function, role: str) -> Function:
    vars(function)["role"] = role
    return function


def role_of(value: Any) -> str | None:
    """Returns how a function was marked, if it was."""
    return getattr(value, "role", None) if callable(value) else None


def symbol_of(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__name__}"


def kernel(function: Function) -> Function:
    """Marks a function for other kernels to call."""
    return _mark(function, KERNEL)


def inline(function: Function) -> Function:
    """Marks a kernel on a hot path, always inlined."""
    return _mark(function, INLINE)


def instruction(function: Function) -> Function:
    """Marks a function that compiles to one machine instruction, found by its name in `numba_types`."""
    return _mark(function, INSTRUCTION)


def entry(function: Function) -> Function:
    """Marks a kernel that Python and other modules call. A module with entries is a cached piece."""

    @cache
    def bound() -> Any:
        from kangaroo_fzn.native.loader import address_of

        *parameters, result = function.__annotations__.values()
        c_types = [ctypes.c_void_p if is_record(kind) else ARGUMENT_TYPES[kind] for kind in parameters]
        return ctypes.CFUNCTYPE(RESULT_TYPES[result], *c_types)(address_of(function.__module__, symbol_of(function)))

    @wraps(function)
    def call(*arguments: Any) -> Any:
        return bound()(*[x.address if isinstance(x, Record) else x for x in arguments])

    return cast(Function, _mark(call, ENTRY))


@instruction
def as_float(bits: int) -> float:
    return float(struct.unpack("d", struct.pack("q", bits))[0])


@instruction
def as_bits(number: float) -> int:
    return int(struct.unpack("q", struct.pack("d", number))[0])


@instruction
def lowest_bit(word: int) -> int:
    return (word & -word).bit_length() - 1
