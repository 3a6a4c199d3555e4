"""The compiler's phases, in order."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.compiler.analysis.roles import find_groups, find_roles, new_guide
from kangaroo_fzn.compiler.analysis.tightening import tighten
from kangaroo_fzn.compiler.building.graph_builder import GraphBuilder
from kangaroo_fzn.compiler.building.hints import Hints, printed_variables
from kangaroo_fzn.compiler.building.objective import Objective, build_objective, declared_bound
from kangaroo_fzn.compiler.building.readout import Readout, views_of
from kangaroo_fzn.compiler.limits import require_room_for
from kangaroo_fzn.compiler.lowering.sets import without_sets
from kangaroo_fzn.compiler.lowering.to_network import lower
from kangaroo_fzn.compiler.problem import Problem, Recompilation, Sources
from kangaroo_fzn.compiler.rewrites.build_order import BuildOrder
from kangaroo_fzn.compiler.rewrites.registry import NORMALISATIONS, REWRITES, Rewriting
from kangaroo_fzn.compiler.symbolic.scope import Scope
from kangaroo_fzn.compiler.wordings.restating import RestatingFailed
from kangaroo_fzn.core.pool import Overflow
from kangaroo_fzn.dives.polarities import find_polarities
from kangaroo_fzn.engine.layout import lay_out
from kangaroo_fzn.errors import ModelError
from kangaroo_fzn.model import Model
from kangaroo_fzn.native.target import checks_bounds
from kangaroo_fzn.neighbourhoods.ownership import find_ownership
from kangaroo_fzn.runtime import console
from kangaroo_fzn.settings import Settings
from kangaroo_fzn.structures.binding import Binding
from kangaroo_fzn.structures.registry import Findings, recognise_in_graph, recognise_in_network

RADII = (1 << 60, 1 << 54, 1 << 44, 1 << 29, 1 << 19, 1 << 10)  # tried in turn, until no term overflows


def compile_model(original: Model, settings: Settings, may_drop_solutions: bool = True) -> Problem:
    require_room_for(original)
    problem, relaxable, overflow = _translate_goals(original, settings, may_drop_solutions)
    if original.later_goals:
        problem.with_goals, original = (
            original,
            replace(original, later_goals=original.later_goals[: problem.folded - 1]),
        )
    graph, guide = problem.graph, problem.guide
    problem.is_refuted = "presolve" not in settings.without and not tighten(graph, guide)
    if problem.lossy_rewrites:
        problem.recompilation = Recompilation(partial(compile_model, original, settings, may_drop_solutions=False))
        if problem.is_refuted:
            return replace(problem.recompilation.compile(), with_goals=problem.with_goals)
    if problem.is_refuted and overflow:
        raise overflow
    find_roles(graph, guide, relaxable)
    if "structure" not in settings.without:
        find_groups(graph, guide)
    find_polarities(graph, guide)
    recognise_in_graph(problem, settings)
    is_wanted = settings.search == "default" and settings.uses("structure") and not problem.is_refuted
    if is_wanted:
        is_covered = any(map(problem.is_covered_by, problem.bindings))
        problem.ownership = find_ownership(graph, guide, settings, wants_assignments=not is_covered)
        _leave_fleets_to_lists(problem)
    return problem


def _leave_fleets_to_lists(problem: Problem) -> None:
    """A specialist for one tour of several cannot move a visit to another. The loop can, and needs the time."""
    tours = [each for each in problem.bindings if each.structure.name == "sequences"]
    if problem.ownership.lists and len(tours) > 1 and all(map(problem.left_over, tours)):
        problem.bindings = [each for each in problem.bindings if each.structure.name != "sequences"]
        problem.refusals.append(("sequences", "the tours and orders depend on each other, so the lists have them all"))


def _translate_goals(
    model: Model, settings: Settings, may_drop_solutions: bool
) -> tuple[Problem, np.ndarray, ModelError | None]:
    """Terms can range more widely than the goals' domains, and then overflow under their weights."""
    if model.later_goals:
        with suppress(ModelError):
            problem, relaxable, overflow = _translate(model, settings, may_drop_solutions)
            if not overflow or problem.folded == 1:
                return problem, relaxable, overflow
        model = replace(model, later_goals=[])
    return _translate(model, settings, may_drop_solutions)


def _translate(
    original: Model, settings: Settings, may_drop_solutions: bool
) -> tuple[Problem, np.ndarray, ModelError | None]:
    """Runs the phases that work on Python objects, each of which is freed as soon as it has served."""
    enumerates = settings.all_solutions and original.goal == "satisfy"
    model, restore_sets = without_sets(original)
    define = partial(_define, model, settings, may_drop_solutions and not enumerates)
    (build_order, defined, findings, lossy, bound), scope, objective, readout, overflow = _build(
        model, define, settings
    )
    hints = Hints(scope, model, not settings.free_search, printed_variables(model) if enumerates else ())
    scope.pool.constant(0)  # A graph needs one term at least.
    bindings = [Binding(structure, views_of(scope, structure.variables)) for structure in findings.structures]
    folded, ideals = build_order.network.folded, build_order.network.ideals
    del build_order
    scope.close()

    graph, index = lay_out(scope.pool, [*scope.constraints], [*hints.terms(), *objective.terms()], uses_up=True)
    readout.renumber(index)
    for binding in bindings:
        binding.views["term"] = index[binding.views["term"]]
    numbered = zip(index[[*scope.constraints]].tolist(), scope.constraints.values(), strict=True)
    origins = {term: at for term, at in numbered if at >= 0}
    problem = Problem(
        model=model,
        graph=graph,
        guide=new_guide(graph, index, objective, hints),
        objective=objective,
        readout=readout,
        restore_sets=restore_sets,
        sources=Sources(origins, model.constraints),
        origins=origins,
        bindings=bindings,
        refusals=findings.refusals,
        warm_start={int(index[term]): value for term, value in hints.warm_start.items()},
        defined=defined,
        is_exact=scope.is_exact,
        lossy_rewrites=lossy,
        declared_bound=bound,
        folded=folded,
        ideals=ideals,
    )
    return problem, index[hints.relaxable], overflow


class Defined(NamedTuple):
    build_order: BuildOrder
    variables: int  # how many are defined
    findings: Findings
    lossy: list[str]  # the steps that may have dropped solutions
    bound: int | None  # on the objective, which rests on none of them


def _define(model: Model, settings: Settings, may_drop_solutions: bool) -> Defined:
    network, presolves = lower(model), "presolve" not in settings.without
    # A warm start gives values to the variables of the model's own wording.
    restates = settings.search == "default" and "wordings" not in settings.without and not model.warm_start
    rewriting = Rewriting(
        network, lambda: {network.of_model[x.index] for x in model.variables if x.introduced}, presolves, restates
    )
    try:
        rewriting.run(NORMALISATIONS, may_drop_solutions)
    except RestatingFailed as failure:
        if checks_bounds():  # The search can do without it. The tests must not.
            raise
        console.complain(str(failure))
        return _define(model, replace(settings, without=settings.without | {"wordings"}), may_drop_solutions)
    findings = recognise_in_network(network, settings)
    network.owned = {variable for structure in findings.structures for variable in structure.variables}
    rewriting.run(REWRITES, may_drop_solutions)
    build_order = BuildOrder(network, rewriting.definitions, keeps_cycles=presolves and may_drop_solutions)
    lossy = rewriting.lossy + ["cycles"] * bool(build_order.cyclic)
    count = len(rewriting.definitions) - len(network.arrays)
    return Defined(build_order, count, findings, lossy, declared_bound(rewriting.cost_domain, network.sense))


def _build(
    model: Model, define: Callable[[], Defined], settings: Settings
) -> tuple[Defined, Scope, Objective, Readout, ModelError | None]:
    """Builds the terms, and returns the overflow, if there was one, that made it leave out the largest values."""
    overflow = None
    for radius in RADII:
        defined = define()  # anew, since building uses the network up
        builder = GraphBuilder(defined.build_order, radius, settings.float_step)
        try:
            scope = builder.build()
            return defined, scope, build_objective(scope), Readout(scope, model), overflow
        except (Overflow, OverflowError):
            overflow = overflow or _too_large(model, builder)
    raise _too_large(model, builder)


def _too_large(model: Model, builder: GraphBuilder) -> ModelError:
    cause, line = "the objective or a variable", 0
    if builder.variable in builder.network.of_model:
        cause = f"variable {model.variables[builder.network.of_model.index(builder.variable)].name}"
    elif builder.scope.origin >= 0:
        constraint = model.constraints[builder.scope.origin]
        cause, line = f"constraint {constraint.predicate}", constraint.line
    return ModelError(f"{cause} needs integers beyond 2^60, which cannot be added safely", model.source, line)
