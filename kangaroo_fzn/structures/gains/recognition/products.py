"""Multiplies out products of sums over variables with two values, such as x * (a * y + b * z)."""

from typing import NamedTuple

import numpy as np

from kangaroo_fzn.core.arrays import spread, starts_of
from kangaroo_fzn.core.graph import ARITHMETIC
from kangaroo_fzn.structures.gains.recognition.reader import MAX_ENTRIES, Atoms, Reader
from kangaroo_fzn.terms.arithmetic import TIMES


class Products(NamedTuple):
    is_product: np.ndarray  # by atom
    constant: float
    unary: np.ndarray  # by slot: the price of its higher value
    first: np.ndarray  # by pair of slots
    second: np.ndarray
    weight: np.ndarray  # the price if both have their higher value


def multiply_out(reader: Reader, atoms: Atoms) -> Products | None:
    found, count = reader.terms[atoms.term], reader.options.count
    is_product = (found["kind"] == ARITHMETIC) & (found["shape"] == TIMES) & ~atoms.is_match
    if reader.options.width != 2 or not is_product.any():
        return None
    products = atoms.only(is_product)
    factors = reader.params_of(products.term).term  # two for each product
    parts, constants = reader.opened(Atoms.of(factors), len(factors))
    if not reader.is_simple[parts.term].all():
        return None
    entries, usual = reader.entries(parts, len(factors))
    entries = entries.only(np.argsort(entries.owner, kind="stable"))
    owners, (slots, is_high) = entries.owner, np.divmod(entries.option, 2)
    constants += usual + np.bincount(owners, entries.amount * (1 - is_high), len(factors))
    slopes, starts = entries.amount * (2 * is_high - 1), starts_of(owners, len(factors))
    partners = np.where(owners % 2 == 0, np.diff(starts)[owners ^ 1], 0)
    if partners.sum() > MAX_ENTRIES:
        return None
    left, right = spread(starts[owners ^ 1], partners)
    weights, is_square = products.weight[owners[left] // 2] * slopes[left] * slopes[right], slots[left] == slots[right]
    unary = np.bincount(slots, products.weight[owners // 2] * slopes * constants[owners ^ 1], count)
    unary = unary + np.bincount(slots[left], weights * is_square, count)
    constant = float(products.weight @ (constants[::2] * constants[1::2]))
    return Products(is_product, constant, unary, slots[left][~is_square], slots[right][~is_square], weights[~is_square])
