"""Sorts the surveyed terms into the scripts of the slots, the items and the seats."""

import numpy as np

from kangaroo_fzn.core.arrays import spread, starts_of
from kangaroo_fzn.core.graph import ARRAY, EXTREMUM, LINEAR, NONE, VARIABLE
from kangaroo_fzn.core.state import new_state
from kangaroo_fzn.engine.execution import recompute
from kangaroo_fzn.native.records import zeros
from kangaroo_fzn.structures.batches.charges import charges_of
from kangaroo_fzn.structures.batches.pricing import Terms, compute_all
from kangaroo_fzn.structures.batches.survey import MIXED, Survey
from kangaroo_fzn.structures.batches.tables import FIRST_KEPT, Input, Pile, Scripts, Share, Step
from kangaroo_fzn.structures.reach import below_terms
from kangaroo_fzn.structures.structure import Refusal
from kangaroo_fzn.terms import element, extremum, linear

MOST_KEPT = 24  # values of one slot


def _sorted_by(keys: np.ndarray, rows: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Returns the rows in the order of their keys, and where each key's begin."""
    return rows[np.argsort(keys, kind="stable")], starts_of(keys, count)


class Scripting:
    def __init__(self, survey: Survey, items: np.ndarray, others: np.ndarray, rules: np.ndarray, cost: int) -> None:
        """The `others` are the slots' variables, and the `rules` all the constraints."""
        self._survey, self._graph, self._subjects = survey, survey.graph, survey.of[:]
        self._items, self._others = items, others
        self._slot_count = int((self._graph.domains["upper"] + survey.offsets[:])[items].max()) + 1
        self._absent = self._values_without_items()
        self._pairs = rules[self._are_pairs(rules)]
        self._rules = rules[self._are_known(rules) & (rules >= len(self._graph.domains))]
        self.covered = np.union1d(self._rules, self._pairs)
        charges, self._fixed_cost = charges_of(self._graph, cost)
        is_known = self._are_known(charges["term"])
        self._charges, self.has_whole_cost = charges[is_known], bool(is_known.all())
        is_needed = below_terms(self._graph, np.append(self._rules, self._charges["term"]))
        kinds = self._graph.terms["kind"][: self._graph.live]
        is_placed = (self._subjects["item"] >= 0) | (self._subjects["slot"] >= 0)
        self._computed = np.flatnonzero(is_needed & is_placed & (kinds != VARIABLE) & (kinds != ARRAY))
        self._piled = self._computed[self._subjects["source"][self._computed] != NONE]
        self._indexed = self._computed[self._subjects["is_indexed"][self._computed] != 0]

    def scripts(self, labels: np.ndarray) -> Scripts:
        items, count = self._items, len(self._graph.domains)
        scripts = Scripts(items=items, offsets=self._survey.offsets[items], first_index=self._survey.first_index)
        scripts.slot_count, scripts.fixed_cost, scripts.homes = self._slot_count, self._fixed_cost, self._homes()
        scripts.is_allowed, scripts.conflicts = self._allowed_seats().ravel(), self._conflicts().ravel()
        scripts.allocate(is_label=count, places=count, slots=self._slot_count + 1, of=self._script_count + 1)
        scripts.is_label[labels] = 1
        scripts.places[np.append(items, self._others)] = np.arange(len(items) + len(self._others))
        self._add_steps(scripts)
        self._add_charges(scripts)
        self._add_piles(scripts)
        self._add_links(scripts)
        return scripts

    def cells(self) -> np.ndarray:
        """Returns the terms that items read through elements."""
        return np.concatenate([[], *self._arrays().values()]).astype(int)

    def floors(self) -> np.ndarray:
        floors = np.zeros(len(self._items), np.int64)
        np.maximum.at(floors, self._item_numbers(self._indexed), self._graph.bounds["least"][self._indexed])
        return floors

    def _homes(self) -> np.ndarray:
        return np.array(self._subjects["slot"][: len(self._graph.domains)])

    def _is_seat(self, terms: np.ndarray) -> np.ndarray:
        return np.asarray((self._subjects["item"][terms] >= 0) & (self._subjects["slot"][terms] >= 0))

    def _values_without_items(self) -> np.ndarray:
        """Returns, by term, what those of the seats are worth while their items are elsewhere."""
        graph, state = self._graph, new_state(self._graph)
        state.cells["value"][: len(graph.domains)] = graph.domains["lower"]
        recompute(graph, state)
        state.cells["value"][self._items] = graph.domains["upper"][self._items] + 1
        compute_all(graph, state, Terms(of=np.flatnonzero(self._is_seat(np.arange(graph.live)))))
        return np.array(state.cells["value"])

    def _are_known(self, terms: np.ndarray) -> np.ndarray:
        """A seat is priced only while it is taken, so it must count for nothing otherwise."""
        subjects = self._subjects[terms]
        is_placed = (subjects["item"] >= 0) | ((subjects["item"] != MIXED) & (subjects["slot"] >= 0))
        is_placed &= subjects["slot"] < self._slot_count
        return np.asarray(is_placed & ~(self._is_seat(terms) & (self._absent[terms] != 0)))

    def _ends_of(self, terms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rows = self._graph.terms[terms]
        last = len(self._graph.edges) - 1
        return self._graph.edges[rows["first"].clip(max=last)], self._graph.edges[rows["end"] - 1]

    def _are_pairs(self, rules: np.ndarray) -> np.ndarray:
        """Says which constraints keep two items in different slots."""
        rows, (one, other) = self._graph.terms[rules], self._ends_of(rules)
        is_pair = (rows["kind"] == LINEAR) & (rows["shape"] == linear.INSIDE) & (rows["low"] == rows["high"])
        is_pair &= (rows["split"] == rows["first"] + 2) & (rows["end"] == rows["split"])
        is_pair &= (one["coefficient"] == -other["coefficient"]) & np.isin(
            [one["param"], other["param"]], self._items
        ).all(0)
        offsets = self._survey.offsets[:]
        gaps = offsets[other["param"] * is_pair] - offsets[one["param"] * is_pair]
        return np.asarray(is_pair & (rows["constant"] + one["coefficient"] * gaps == rows["low"]))

    def _item_numbers(self, terms: np.ndarray) -> np.ndarray:
        return np.searchsorted(self._items, self._subjects["item"][terms])

    def _arrays(self) -> dict[int, np.ndarray]:
        """Returns the cells of each array that items read, by the last parameter of its elements."""
        keys, firsts = np.unique(self._ends_of(self._indexed)[1]["param"], return_index=True)
        arrays = {}
        for key, term in zip(keys.tolist(), self._graph.terms[self._indexed[firsts]], strict=True):
            is_plain = term["shape"] == element.PLAIN
            holder = term if is_plain else self._graph.terms[:][key]
            arrays[key] = self._graph.edges["param"][holder["first"] + is_plain : holder["end"]]
        return arrays

    def _conflicts(self) -> np.ndarray:
        """Two items also conflict if they want one cell in ranges that do not meet."""
        conflicts = np.zeros((len(self._items),) * 2, bool)
        one, other = (self._item_numbers(end["param"]) for end in self._ends_of(self._pairs))
        conflicts[one, other] = True
        keys = self._ends_of(self._indexed)[1]["param"]
        for key in np.unique(keys):
            numbers, bounds = (
                self._item_numbers(self._indexed[keys == key]),
                self._graph.bounds[self._indexed[keys == key]],
            )
            conflicts[np.ix_(numbers, numbers)] |= bounds["least"][:, None] > bounds["most"]
        return np.asarray(conflicts | conflicts.T)

    def _allowed_seats(self) -> np.ndarray:
        domains, is_allowed = self._graph.domains[self._items], np.zeros((self._slot_count, len(self._items)), bool)
        is_listed = domains["first"] != NONE
        numbers, values = spread(np.where(is_listed, domains["first"], domains["lower"]), domains["size"])
        values[is_listed[numbers]] = self._graph.domain_values[values[is_listed[numbers]]]
        is_allowed[values + self._survey.offsets[self._items][numbers], numbers] = True
        return is_allowed

    @property
    def _script_count(self) -> int:
        return 2 * self._slot_count + len(self._items) * (1 + 2 * self._slot_count)

    def _early_scripts(self, terms: np.ndarray, matches: np.ndarray | None = None) -> np.ndarray:
        """Numbers the scripts as `tables` does. An item's own variable is about a seat, if `matches` has a value."""
        subjects, numbers, count = self._subjects[terms], self._item_numbers(terms), len(self._items)
        slots = subjects["slot"].astype(int)
        if matches is not None:
            is_item = subjects["item"] == terms
            slots[is_item] = matches[is_item] + self._survey.offsets[terms[is_item]]
        of_members = 2 * self._slot_count + np.where(slots == NONE, numbers, count + 2 * (slots * count + numbers))
        return np.where(subjects["item"] == NONE, 2 * slots, of_members)

    def _edges_of(self, terms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Returns the number of the term, and the place, of each of their edges."""
        rows = self._graph.terms[terms]
        return spread(rows["first"], rows["end"] - rows["first"])

    def _pile_cells(self, terms: np.ndarray) -> np.ndarray:
        return len(self._graph.terms) + np.searchsorted(self._piled, terms)

    def _add_steps(self, scripts: Scripts) -> None:
        terms, subjects, steps = self._computed, self._subjects[self._computed], zeros(len(self._computed), Step)
        steps["term"], steps["is_constraint"] = terms, np.isin(terms, self._rules)
        steps["pile"], steps["is_indexed"] = NONE, subjects["is_indexed"]
        owners, places = self._edges_of(self._piled)
        is_other = self._subjects["item"][self._graph.edges["param"][places]] == NONE
        scripts.edges, starts = places[is_other], starts_of(owners[is_other], len(self._piled))
        is_piled = subjects["source"] != NONE
        steps["pile"][is_piled] = self._pile_cells(self._piled)
        steps["first"][is_piled], steps["end"][is_piled] = starts[:-1], starts[1:]
        keys = self._early_scripts(terms) + subjects["is_late"] * (subjects["slot"] != NONE)
        scripts.steps, scripts.of["first_step"] = _sorted_by(keys, steps, self._script_count)

    def _add_charges(self, scripts: Scripts) -> None:
        terms, is_match = self._charges["term"], self._charges["is_match"] != 0
        keys = np.where(is_match, self._early_scripts(terms, self._charges["match"]), self._early_scripts(terms))
        scripts.charges, scripts.of["first_charge"] = _sorted_by(keys, self._charges, self._script_count)

    def _add_piles(self, scripts: Scripts) -> None:
        owners, places = self._edges_of(self._piled)
        is_member = self._subjects["item"][self._graph.edges["param"][places]] != NONE
        owners, places = owners[is_member], places[is_member]
        edges, terms, shares = self._graph.edges[places], self._graph.terms[self._piled], zeros(len(places), Share)
        is_item, is_extremum = edges["param"] < len(self._graph.domains), terms["kind"] == EXTREMUM
        shares["pile"], shares["is_extremum"] = self._pile_cells(self._piled)[owners], is_extremum[owners]
        shares["coefficient"] = np.where(is_extremum[owners], terms["constant"][owners], edges["coefficient"])
        shares["term"] = np.where(is_item, NONE, edges["param"])
        shares["absent"] = np.where(is_item, 0, self._absent[edges["param"]])
        keys = self._early_scripts(edges["param"], edges["match"])
        scripts.shares, scripts.of["first_share"] = _sorted_by(keys, shares, self._script_count)

        piles, parts = zeros(len(terms), Pile), shares["coefficient"] * shares["absent"]
        sums, tops = terms["constant"].copy(), np.full(len(terms), -extremum.UNKNOWN)
        np.add.at(sums, owners, parts)
        np.maximum.at(tops, owners, parts)
        piles["cell"], piles["empty"] = self._pile_cells(self._piled), np.where(is_extremum, tops, sums)
        sources = self._subjects["source"][self._piled]
        scripts.piles, scripts.slots["first_pile"] = _sorted_by(sources, piles, self._slot_count)

    def _reads(self) -> np.ndarray:
        """Returns a row for each cell that a slot reads of an earlier one: the reader, the earlier slot, the cell."""
        homes, readers = self._subjects["slot"], self._computed[self._subjects["slot"][self._computed] != NONE]
        owners, places = self._edges_of(readers)
        read = self._graph.edges["param"][places]
        columns = [(homes[readers][owners], homes[read], read)]
        columns += [(homes[self._piled], self._subjects["source"][self._piled], self._pile_cells(self._piled))]
        for cells in self._arrays().values():
            columns += [(np.arange(len(cells)) + 1 - self._survey.first_index, homes[cells], cells)]
        rows = np.concatenate(columns, axis=1).T
        is_read = (rows[:, 1] != NONE) & (rows[:, 1] < rows[:, 0]) & (rows[:, 0] < self._slot_count)
        return np.unique(rows[is_read], axis=0)

    def _add_links(self, scripts: Scripts) -> None:
        count, slots, homes = self._slot_count, scripts.slots, self._subjects["slot"][self._others]
        readers, sources, cells = self._reads().T
        kept = np.unique(np.concatenate([(homes, self._others), (sources, cells)], axis=1).T, axis=0)
        scripts.kept, slots["first_kept"] = kept[:, 1], starts_of(kept[:, 0], count)
        slots["variables"][:-1] = np.bincount(homes, minlength=count)
        scripts.width = FIRST_KEPT + np.diff(slots["first_kept"]).max()
        if scripts.width > FIRST_KEPT + MOST_KEPT:
            raise Refusal(f"{len(self._items):,} items form batches, but one has over {MOST_KEPT} values to hand on")

        addresses = np.zeros(len(self._graph.terms) + len(self._piled), int)
        addresses[kept[:, 1]] = (
            kept[:, 0] * scripts.width + FIRST_KEPT + np.arange(len(kept)) - slots["first_kept"][kept[:, 0]]
        )
        inputs = zeros(len(cells), Input)
        inputs["term"], inputs["address"] = cells, addresses[cells]
        scripts.inputs, slots["first_input"] = inputs, starts_of(readers, count)
        links = np.unique(np.transpose([sources, readers]), axis=0)
        scripts.readers, slots["first_reader"] = links[:, 1], starts_of(links[:, 0], count)

        firsts = np.setdiff1d(np.arange(count + 1), readers[readers == sources + 1])
        sizes = np.diff(firsts)
        slots["row_first"][:-1], slots["row_end"][:-1] = np.repeat(firsts[:-1], sizes), np.repeat(firsts[1:], sizes)
