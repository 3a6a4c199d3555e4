"""Remembers the results of pure functions for as long as one model is read.

Pairs of tasks are many, and their lags and options repeat.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar, cast

MOST_RESULTS = 1 << 14  # of one function

Function = TypeVar("Function", bound=Callable[..., Any])
_remembering: list[Any] = []


def remembered(function: Function) -> Function:
    _remembering.append(lru_cache(maxsize=MOST_RESULTS)(function))
    return cast(Function, _remembering[-1])


def forget() -> None:
    """The results are scattered over memory that could otherwise be given back."""
    for function in _remembering:
        function.cache_clear()
