"""What a kernel calls, and a fingerprint of all that its translation depends on."""

import dis
import importlib
import inspect
from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import Any, get_args

from kangaroo_fzn.native.kernels import ENTRY, INLINE, KERNEL, role_of, symbol_of
from kangaroo_fzn.native.records import fields_of, is_record

Kernel = Callable[..., Any]


@cache
def _globals_read(function: Kernel) -> list[Any]:
    """Returns the global values that a kernel names, directly or as attributes of a module."""
    plain, found = inspect.unwrap(function), list[Any]()
    for step in dis.get_instructions(plain):
        if step.opname == "LOAD_GLOBAL":
            found.append(plain.__globals__.get(step.argval))
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD") and found and isinstance(found[-1], ModuleType):
            found[-1] = getattr(found[-1], step.argval)
    return found


def kernels_of(module: str) -> list[Kernel]:
    """Returns a piece's entries and all that they call, short of the entries of other pieces."""
    found = [x for x in vars(importlib.import_module(module)).values() if role_of(x) == ENTRY]
    found = [function for function in found if function.__module__ == module]
    for function in found:
        for value in _globals_read(function):
            if role_of(value) in (KERNEL, INLINE) and value not in found:
                found.append(value)
    return found


@cache
def _layout(kind: Any) -> str:
    fields = fields_of(kind).items() if is_record(kind) else enumerate(get_args(kind))
    return f"{kind}({','.join(f'{name}:{_layout(field)}' for name, field in fields)})"


def _describe(value: Any) -> str:
    if role_of(value):
        layouts = "".join(map(_layout, value.__annotations__.values()))
        return f"{symbol_of(value)}{inspect.signature(value)}{layouts}"
    return f"{value.__module__}.{value.__name__}" if inspect.isroutine(value) else repr(value)


@cache
def fingerprint(function: Kernel) -> str:
    """Stays the same when the kernel is moved, or when the body of one that it calls is edited."""
    code = inspect.unwrap(function).__code__
    used = [_describe(value) for value in (function, *_globals_read(function))]
    return repr((role_of(function), code.co_code, code.co_consts, code.co_names, used))
