"""Puts the definitions in an order in which they can be built, and deals with their cycles.

A cycle that runs through a cell of an element and some arithmetic, like times along a route, is
kept: the engine evaluates it on demand. Any other cycle loses its most doubtful definition. Where a
solution may read cells in a loop, the elements get a searched fallback, or else are searched themselves.
"""

from collections.abc import Iterator

from kangaroo_fzn.compiler.network import Network, Relation
from kangaroo_fzn.compiler.rewrites.definitions import HINTED, Definitions
from kangaroo_fzn.compiler.rewrites.loops import find_loops

MIN_CYCLIC_CELLS = 6  # Smaller models are better off searched, as proofs then remain possible.
MAX_CYCLIC_WIDTH = 1 << 44
MAX_RECURSION = 8


class BuildOrder:
    def __init__(self, network: Network, definitions: Definitions, keeps_cycles: bool) -> None:
        self.network, self.definitions, self.keeps_cycles = network, definitions, keeps_cycles
        self.order: list[int] = []
        self.cyclic: set[int] = set()  # results of elements that are built before their cells
        self._unvisited = {array: list(cells[::-1]) for array, cells in network.arrays.items()}
        self._with_base_case: set[int] = set()
        for place, relation in network.placed("array"):  # A rewrite may have made one since definitions were proposed.
            definitions[relation.result] = place
        self._steps = {variable for relation in network.required("circuit") for variable in relation.operands}
        self._steps.update(r.result for _, r in network.placed("position") if network.cells_of(r)[0] in self._steps)
        self._waits = bytearray(len(network.domains))  # whether it is defined, but not yet in the order
        for variable in definitions:
            self._waits[variable] = True
        roots = list(definitions)[::-1]
        while roots:
            root = roots.pop()
            if self._waits[root] and not self._settle(root, MAX_RECURSION):
                self._visit(root, roots)
        self.with_fallback, searched = find_loops(network, definitions, self.order, self.cyclic)
        searched |= self.with_fallback & network.owned  # A structure can give them values, but not their fallbacks.
        if searched:
            self.order = [variable for variable in self.order if variable not in searched]
        self.cyclic -= searched
        for variable in searched:
            del definitions[variable]

    def _settle(self, variable: int, depth: int) -> bool:
        """Makes a quick `_visit`, which gives up at an array or in the depths.

        Most models define near where they use.
        """
        relation, waits = self.network.relations[self.definitions[variable]], self._waits
        if relation.operator == "array" or variable in self.cyclic:
            return False
        for x in relation.operands:
            if waits[x] and (x != variable or x == relation.result) and not (depth and self._settle(x, depth - 1)):
                return False
        waits[variable] = False
        self.order.append(variable)
        return True

    def _relation(self, variable: int) -> Relation:
        return self.network.relations[self.definitions[variable]]

    def _inputs(self, variable: int) -> Iterator[int]:
        relation = self._relation(variable)
        if relation.operator == "array":
            return self._cells_left(variable)
        if variable in self.cyclic:
            return iter(relation.operands[:1])
        return (
            iter(relation.operands) if variable == relation.result else (x for x in relation.operands if x != variable)
        )

    def _cells_left(self, array: int) -> Iterator[int]:
        """A visit that was abandoned at a cell goes on from that cell."""
        cells = self._unvisited[array]
        while cells:
            yield cells[-1]
            cells.pop()

    def _visit(self, root: int, roots: list[int]) -> None:
        path, inputs, depth_of = [root], [self._inputs(root)], {root: 0}
        definitions, waits = self.definitions, self._waits
        while path:
            needed = next(filter(waits.__getitem__, inputs[-1]), None)
            if needed is None:
                waits[path[-1]] = False
                self.order.append(path[-1])
                del depth_of[path.pop()], inputs[-1]
                continue
            if needed in depth_of:
                needed = self._break(path[depth_of[needed] :])
                depth = depth_of[needed]
                for abandoned in path[depth:]:
                    del depth_of[abandoned]
                roots += path[depth + 1 :]
                del path[depth:], inputs[depth:]
            if needed in definitions:
                depth_of[needed] = len(path)
                path.append(needed)
                inputs.append(self._inputs(needed))

    def _break(self, cycle: list[int]) -> int:
        """Each variable reads the next, and the last the first. Returns the one that no longer does."""
        if self.keeps_cycles and any(map(self._makes_progress, cycle)):
            has_branch = any(len(self.network.arrays[x]) < MIN_CYCLIC_CELLS for x in cycle if x in self.network.arrays)
            for variable, following in zip(cycle[::-1], [cycle[0], *cycle[:0:-1]], strict=True):
                if self._can_wait(variable, following, has_branch):
                    self.cyclic.add(variable)
                    return variable
        network = self.network
        variables = [x for x in cycle if x not in network.arrays]
        doubts = self.definitions.doubts
        weakest = max(variables, key=lambda x: (x in network.annotated, doubts.get(x, HINTED), -network.width(x)))
        self._waits[weakest] = False
        self.cyclic.discard(weakest)
        del self.definitions[weakest]
        return weakest

    def _makes_progress(self, variable: int) -> bool:
        """Arithmetic rules out loops of cells, and so does following a route."""
        relation = self._relation(variable)
        return relation.operator == "linear" or (relation.operator == "element" and relation.operands[0] in self._steps)

    def _can_wait(self, variable: int, following: int, has_branch: bool) -> bool:
        """The cycle needs a base case: a cell that is off it, or a branch of an if-then-else on it."""
        relation = self._relation(variable)
        if relation.operator != "element" or following != relation.operands[1]:
            return False
        array, cells = following, self.network.cells_of(relation)
        if array not in self._with_base_case:
            if len(cells) < MIN_CYCLIC_CELLS or (not has_branch and all(map(self._waits.__getitem__, cells))):
                return False
            self._with_base_case.add(array)
        return 1 < self.network.width(variable) <= MAX_CYCLIC_WIDTH
