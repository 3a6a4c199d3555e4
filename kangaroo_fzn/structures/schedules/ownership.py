"""Ties the variables that a schedule owns to a search, and reads their values back into a plan."""

from copy import copy
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.structures.remainder import Remainder
from kangaroo_fzn.structures.schedules.construction import set_option
from kangaroo_fzn.structures.schedules.plan import Plan
from kangaroo_fzn.structures.schedules.project import FAR
from kangaroo_fzn.structures.schedules.slots import FORMULA, Circuits, Slots
from kangaroo_fzn.structures.structure import UNKNOWN


class Ownership(NamedTuple):
    rows: np.ndarray  # of `Slot`, one for each variable
    formulas: np.ndarray
    tasks: int
    circuits: Circuits

    def new_slots(self, remainder: Remainder) -> Slots:
        views, variables = remainder.views, len(remainder.graph.domains)
        is_searched = (views["term"] < variables) & (views["scale"] != 0)
        rows, row_of = self.rows[is_searched], np.full(variables, NONE)
        rows = rows[np.argsort(rows["task"], kind="stable")]
        row_of[views["term"][rows["number"]]] = np.arange(len(rows))
        circuits = copy(self.circuits)
        circuits.nodes = circuits.nodes[:].copy()  # Each search writes its own links.
        return Slots(
            remainder=remainder,
            rows=rows,
            first_rows=np.searchsorted(rows["task"], np.arange(self.tasks + 1)),
            formulas=self.formulas,
            row_of=row_of,
            has_relations=(rows["kind"] != FORMULA).any(),
            circuits=circuits,
        )

    def load(self, plan: Plan, values: np.ndarray) -> None:
        """Set the options and starts that the values show."""
        self._load_options(plan, values)
        rows, timings = self.rows, plan.timings
        formulas = self.formulas[rows["first_formula"] + rows["varies"] * timings["option"][rows["task"]]]
        is_time = (formulas["scale"] == 1) & (values != UNKNOWN)
        timings["start"][rows["task"][is_time]] = (values - formulas["offset"])[is_time].clip(-FAR, FAR)

    def _load_options(self, plan: Plan, values: np.ndarray) -> None:
        """Each task takes the option that contradicts the fewest values."""
        tasks, known = plan.project.tasks, self.rows[(self.rows["varies"] == 1) & (values != UNKNOWN)]
        clashes = np.zeros(len(plan.project.modes), int)
        for option in range(int(tasks["options"].max())):
            rows = known[tasks["options"][known["task"]] > option]
            formulas = self.formulas[rows["first_formula"] + option]
            differs = (formulas["scale"] == 0) & (formulas["offset"] != values[rows["number"]])
            np.add.at(clashes, tasks["first_mode"][rows["task"][differs]] + option, 1)
        for task in np.unique(known["task"]).tolist():
            first = tasks["first_mode"][task]
            set_option(plan, task, int(clashes[first : first + tasks["options"][task]].argmin()))
