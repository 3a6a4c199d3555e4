"""What the user asked of a run."""

from dataclasses import dataclass

from kangaroo_fzn.settings import Settings


@dataclass(frozen=True)
class Request:
    path: str
    settings: Settings
    solutions: int | None = None  # how many to print at most; 0 for all, None for just the best
    intermediate: bool = False
    seconds: float | None = None  # from the start of the process
    patience: float | None = None
    target: float | None = None
    gap: float | None = None  # between the objective and its bound, relative to the objective
    walks: int = 1
    cluster: str | None = None
    statistics: bool = False
    verbose: bool = False
    trace: str | None = None
    plot: str | None = None
    least_violated: bool = False
    explain: bool = False
    explanation: str | None = None  # a file
    start: str | None = None
    save: str | None = None
    pin: str | None = None
    price: str | None = None
