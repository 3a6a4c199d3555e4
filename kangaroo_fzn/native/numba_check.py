"""Tells whether a failure to compile is down to the numba that is installed, whose private parts we use."""

import re
import sys

OLDEST, FIRST_UNTESTED = (0, 62), (0, 69)
REQUIREMENT = "numba>={}.{},<{}.{}".format(*OLDEST, *FIRST_UNTESTED)  # as in pyproject.toml


def problem() -> str | None:
    """Returns what is wrong with numba and what to install, if anything is."""
    try:
        import numba

        if OLDEST <= tuple(map(int, re.findall(r"\d+", numba.__version__)[:2])) < FIRST_UNTESTED:
            import kangaroo_fzn.native.translation  # noqa: F401 - this reaches for the private parts

            return None
        finding = f"Kangaroo was not made for numba {numba.__version__}"
    except Exception as error:
        finding = f"numba does not load ({error})"
    return f'{finding}; run: {sys.executable} -m pip install --force-reinstall "{REQUIREMENT}"'
