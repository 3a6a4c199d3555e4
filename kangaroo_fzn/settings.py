"""What a user can choose about compilation and search."""

from dataclasses import dataclass

SEARCHES = ("default", "paper-assign", "paper-swap")

STRUCTURES = (
    "sequences",
    "schedules",
    "rectangles",
    "trees",
    "rosters",
    "timetables",
    "batches",
    "cardinalities",
    "gains",
)  # each has a search of its own
# Parts of the default search and engine that can be switched off, to measure what each is worth.
TECHNIQUES = (
    "presolve",
    "wordings",
    "weights",
    "descent",
    "structure",
    "chains",
    "dives",
    "learning",
    "lp",
    "adaptation",
    "recombination",
    "laziness",
    "caches",
    "followers",
    "lists",
    "assignments",
    "flows",
    "orderings",
    "specialists",
    *STRUCTURES,
)


@dataclass(frozen=True)
class Settings:
    seed: int = 0
    search: str = "default"
    tenure: int = 5  # of the paper's searches
    restart_every: int | None = None  # iterations, for the paper's searches
    iterations: int | None = None  # for each walk
    free_search: bool = False  # ignore search annotations
    all_solutions: bool = False  # several solutions of a satisfaction problem are wanted
    float_step: float | None = None
    without: frozenset[str] = frozenset()  # some of TECHNIQUES
    deadline: float | None = None  # by `time.monotonic`, if the searches may plan for it

    def uses(self, technique: str) -> bool:
        return technique not in self.without
