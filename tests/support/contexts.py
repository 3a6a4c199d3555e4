"""The context in which a strategy is tested alone."""

from random import Random

from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.portfolio.strategy import Context
from kangaroo_fzn.settings import STRUCTURES, Settings


def context_for(model, seed, without=()):
    settings = Settings(seed=seed, without=frozenset({*STRUCTURES, *without}))
    return Context(compile_model(model, settings, may_drop_solutions=False), settings, Random(seed))
