"""The structure `rectangles`."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from kangaroo_fzn.structures.rectangles.search import Packing, begin_packing, search_packings
from kangaroo_fzn.structures.rectangles.skyline import PERFECT_FIT, Skyline
from kangaroo_fzn.structures.remainder import Remainder
from kangaroo_fzn.structures.schedules.ownership import Ownership
from kangaroo_fzn.structures.schedules.plan import new_plan
from kangaroo_fzn.structures.schedules.project import Project
from kangaroo_fzn.structures.structure import Structure, StructureSearch


@dataclass(kw_only=True)
class Rectangles(Structure):
    name: ClassVar[str] = "rectangles"

    project: Project
    ownership: Ownership
    boxes: np.ndarray
    shapes: np.ndarray

    def describe(self) -> str:
        return f"{len(self.boxes)} rectangles in a strip"

    def new_search(self, remainder: Remainder) -> "RectangleSearch":
        return RectangleSearch(self, remainder)


class RectangleSearch(StructureSearch):
    def __init__(self, rectangles: Rectangles, remainder: Remainder) -> None:
        self._ownership, self._remainder = rectangles.ownership, remainder
        boxes, shapes, project = rectangles.boxes, rectangles.shapes, rectangles.project
        skyline = Skyline(
            boxes=boxes.copy(),
            shapes=shapes,
            order=len(boxes),
            waiting=len(boxes),
            ledges=2 * len(boxes) + 3,
            left=shapes["left"].min(),
            right=shapes["right"].max(),
            bottom=shapes["bottom"].min(),
            good_enough=PERFECT_FIT,
        )
        self.packing = Packing(
            skyline=skyline,
            plan=new_plan(project, remainder.state),
            slots=self._ownership.new_slots(remainder),
            mean_area=boxes["area"].mean(),
            unit_price=max(1.0, project.tasks["weight"].max()),
        )

    def start(self, values: np.ndarray | None) -> None:
        """Large boxes go first; or, given positions, the lower ones."""
        packing, skyline = self.packing, self.packing.skyline
        boxes, timings = skyline.boxes, packing.plan.timings
        shapes = skyline.shapes[boxes["first_shape"]]
        keys = [-shapes["width"] - shapes["height"], shapes["top"]]
        if values is not None:
            self._ownership.load(packing.plan, values)
            boxes["option"] = np.maximum(timings["option"][boxes["across"]], timings["option"][boxes["upward"]])
            keys += timings["start"][boxes["across"]], timings["start"][boxes["upward"]]
        skyline.order[:] = np.lexsort(keys)
        begin_packing(packing)

    def run(self) -> None:
        if not self._remainder.has_new_best:
            search_packings(self.packing)
