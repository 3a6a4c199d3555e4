"""Kangaroo, a constraint-based local search solver for MiniZinc. Only the names in `__all__` are stable."""

TYPE_CHECKING = False  # as in `typing`, which the command would rather import after it has set its signal handlers
if TYPE_CHECKING:
    from kangaroo_fzn.cli.binding import explain, solver
    from kangaroo_fzn.errors import KangarooError
    from kangaroo_fzn.library.expressions import Constraint, Term, Variable
    from kangaroo_fzn.library.system import System

__version__ = "0.3.0"
__all__ = ["Constraint", "KangarooError", "System", "Term", "Variable", "__version__", "explain", "solver"]

_HOMES = {
    "Constraint": "library.expressions",
    "KangarooError": "errors",
    "System": "library.system",
    "Term": "library.expressions",
    "Variable": "library.expressions",
    "explain": "cli.binding",
    "solver": "cli.binding",
}


def __getattr__(name: str) -> object:
    """Import a public name when it is first used, so that the command starts quickly."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from importlib import import_module

    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
