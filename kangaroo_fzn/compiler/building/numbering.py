"""The order of the searched variables. The searches take neighbours in it for neighbours in the model."""

from itertools import filterfalse

from kangaroo_fzn.compiler.network import Network
from kangaroo_fzn.compiler.rewrites.definitions import Definitions

MOST_STEPS = 4  # from a symbol to the variable that it is a function of


def searched_in_order(network: Network, definitions: Definitions) -> list[int]:
    """It is that of their declaration, unless a `regular` reads them in another.

    MiniZinc declares the values of optional variables only as it needs them.
    """
    searched = list(filterfalse(definitions.__contains__, range(len(network.domains))))
    words = [[_root(network, definitions, x) for x in each.operands] for each in network.required("regular")]
    words = [[x for x in word if x not in definitions and network.is_open(x)] for word in words]
    read = dict.fromkeys(x for word in words for x in word)
    if len(read) < sum(map(len, set(map(tuple, words)))) or all(word == sorted(word) for word in words):
        return searched
    in_words = iter(read)
    return [next(in_words) if x in read else x for x in searched]


def _root(network: Network, definitions: Definitions, variable: int) -> int:
    for _ in range(MOST_STEPS):
        operands = network.relations[definitions[variable]].operands if variable in definitions else ()
        others = [x for x in operands if x != variable and network.is_open(x)]
        variable = others[0] if len(others) == 1 and others[0] not in network.arrays else variable
    return variable
