"""The strategies of the portfolio. Of those that suit a model, the first begins."""

from kangaroo_fzn.portfolio.strategies.annealing import Annealing
from kangaroo_fzn.portfolio.strategies.assignments import AssignmentAnnealing, LateAssignmentAnnealing
from kangaroo_fzn.portfolio.strategies.bounding import ScheduleBound
from kangaroo_fzn.portfolio.strategies.diving import Dives, Enumeration, LargeNeighbourhoodSearch
from kangaroo_fzn.portfolio.strategies.flows import FlowAnnealing
from kangaroo_fzn.portfolio.strategies.learning import LearningDives, LearningLns
from kangaroo_fzn.portfolio.strategies.linear import LateLinearSearch, LinearSearch
from kangaroo_fzn.portfolio.strategies.local import TabuSearch
from kangaroo_fzn.portfolio.strategies.neighbourhoods import ListAnnealing
from kangaroo_fzn.portfolio.strategies.paper import PaperStrategy
from kangaroo_fzn.portfolio.strategies.repairing import RelaxAndRepair
from kangaroo_fzn.portfolio.strategies.sorting import SortingSearch
from kangaroo_fzn.portfolio.strategies.structured import StructuredSearch
from kangaroo_fzn.portfolio.strategies.tours import ToursWithAmounts
from kangaroo_fzn.portfolio.strategy import Strategy

STRATEGIES: list[type[Strategy]] = [
    StructuredSearch,
    ListAnnealing,
    AssignmentAnnealing,
    TabuSearch,
    FlowAnnealing,
    Dives,
    Enumeration,
    LargeNeighbourhoodSearch,
    Annealing,
    LateAssignmentAnnealing,
    RelaxAndRepair,
    LearningDives,
    LearningLns,
    LinearSearch,
    LateLinearSearch,
    ToursWithAmounts,
    ScheduleBound,
    SortingSearch,
    PaperStrategy,
]
