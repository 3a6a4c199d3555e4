"""A penalty's weight is the price of a unit of violation. It rises while the search violates, and falls while not.

That keeps a search at the border of the solutions, where the best ones lie. It is among them half of the time if the
decay undoes the growth, and for more of the time if the decay is slower.
"""

from kangaroo_fzn.native.kernels import inline


@inline
def adapted_weight(weight: float, is_violated: bool, growth: float, decay: float, least: float, most: float) -> float:
    return min(max(weight * (growth if is_violated else decay), least), most)
