"""Imports go one way: a module imports from its own layer, and from those below it."""

import ast
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "kangaroo_fzn"

# From the bottom up. The parts of one layer do not import each other.
LAYERS = """
    errors model settings
    native runtime packed
    core
    terms
    engine
    propagation counters
    paper local_search
    dives learning library
    lns neighbourhoods
    structures.reach
    structures.remainder
    structures.structure
    structures.binding
    compiler.limits
    compiler.network compiler.arguments compiler.polishing compiler.goals
    compiler.operands compiler.symbolic
    compiler.global_constraints
    compiler.signatures
    compiler.rewrites.channels
    compiler.wordings
    compiler.lowering compiler.rewrites
    compiler.building
    compiler.analysis compiler.problem
    compiler.orderings
    structures.network_index structures.portions
    structures.counters structures.sequences structures.schedules structures.gains structures.trees
    structures.rectangles structures.rosters structures.timetables structures.cardinalities structures.batches
    structures.registry
    compiler.pipeline quantities
    flatzinc checker portfolio
    run
    cluster reporting replanning
    explaining
    cli
"""
HEIGHTS = {part: height for height, layer in enumerate(LAYERS.split("\n")) for part in layer.split()}


def part_of(name):
    return next((part for part in HEIGHTS if f"{name}.".startswith(f"{part}.")), None)


def imports():
    """Pairs of dotted names within the package, including the imports inside functions."""
    for path in PACKAGE.rglob("[!_]*.py"):
        module = ".".join(path.relative_to(PACKAGE).with_suffix("").parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for package, _, name in ((prefix + alias.name).partition(".") for alias in node.names):
                    if package == PACKAGE.name and name != "__version__":
                        yield module, name


def test_imports_go_down():
    pairs = list(imports())
    assert {name for pair in pairs for name in pair if not part_of(name)} == set(), "give these a layer"
    across = [(module, name) for module, name in pairs if part_of(module) != part_of(name)]
    assert across
    assert [(module, name) for module, name in across if HEIGHTS[part_of(module)] <= HEIGHTS[part_of(name)]] == []
