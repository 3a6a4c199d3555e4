"""The kernels that a kind of term may define, and the dispatch to them.

Each function here is the default, for the kinds whose module has no kernel of that name. A module's
kernel takes whichever of the default's parameters it needs, under the same names.
"""

from collections.abc import Callable
from importlib import import_module
from pkgutil import iter_modules
from types import ModuleType
from typing import Any, cast

from kangaroo_fzn import terms
from kangaroo_fzn.core.graph import Graph, Term
from kangaroo_fzn.core.ranges import Ranges
from kangaroo_fzn.core.state import State, value_of
from kangaroo_fzn.core.wishes import wish_any_param
from kangaroo_fzn.native.kernels import Function, inline

_found = [import_module(f"{terms.__name__}.{module.name}") for module in iter_modules(terms.__path__)]
MODULES: dict[int, ModuleType] = {kind: module for module in _found for kind in getattr(module, "KINDS", ())}


def _call(name: str, function: Callable[..., Any]) -> str:
    return f"{name}({', '.join(function.__code__.co_varnames[: function.__code__.co_argcount])})"


def _by_kind(default: Function) -> Function:
    """Writes the kernel that branches on `term.kind`. Its calls are direct, so LLVM can inline them."""
    name = default.__name__.removeprefix("_")
    own = {kind: getattr(module, name) for kind, module in sorted(MODULES.items()) if hasattr(module, name)}
    lines = [f"def {_call(name, default)}:", "kind = term.kind"]
    lines += [f"if kind == {kind}: return {_call(f'for_{kind}', function)}" for kind, function in own.items()]
    lines += [f"return {_call('default', default)}"]
    names: dict[str, Any] = {"__name__": __name__, "default": default, **{f"for_{kind}": own[kind] for kind in own}}
    exec(compile("\n    ".join(lines), f"<dispatch of {name}>", "exec"), names)
    names[name].__annotations__ = default.__annotations__
    return cast(Function, inline(names[name]))


@inline
def _evaluate(graph: Graph, state: State, term: Term) -> int:
    """Returns the value of a stateless term."""
    return 0


@inline
def _anew(graph: Graph, state: State, term: Term) -> int:
    """Fills any other term's memory from scratch, and returns its total."""
    return 0


@inline
def _undo(graph: Graph, state: State, term: Term, slot: int, total: int) -> int:
    """Returns an incremental term's total without the old value of a parameter, which it has still `seen`."""
    return total


@inline
def _redo(graph: Graph, state: State, term: Term, slot: int, total: int) -> int:
    """And its total with the new one."""
    return total


@inline
def _blame(graph: Graph, state: State, term: Term, index: int, slot: int) -> int:
    """Returns a parameter's share of a violation."""
    return value_of(state, index)


@inline
def _invert(graph: Graph, state: State, term: Term, index: int) -> int:
    """Passes a wish down to one parameter (see `core.wishes`)."""
    return wish_any_param(graph, state, term)


@inline
def _narrow(graph: Graph, ranges: Ranges, term: Term, index: int) -> bool:
    """Propagates between the ranges of a term and its parameters (see `core.ranges`). Returns False if one is empty."""
    return True


evaluate = _by_kind(_evaluate)
anew = _by_kind(_anew)
undo = _by_kind(_undo)
redo = _by_kind(_redo)
blame = _by_kind(_blame)
invert = _by_kind(_invert)
narrow = _by_kind(_narrow)
