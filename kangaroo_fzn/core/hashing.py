"""Kernels hash a series of integers by multiplying with an odd number whose bits look random."""

from kangaroo_fzn.native.kernels import inline

MIXER = 0x2545F4914F6CDD1D


@inline
def mixed(code: int, number: int) -> int:
    product = (code + number + 1) * MIXER
    return product ^ ((product >> 32) & 0xFFFFFFFF)
