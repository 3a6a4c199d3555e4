"""One module for each family of terms.

A module names its `KINDS`, which `core.graph` registers. Then come the constructors, which add a term
to a pool, and its versions of the kernels that `dispatch` describes.
"""
