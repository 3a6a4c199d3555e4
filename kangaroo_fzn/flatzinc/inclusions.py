"""Tells which files of our library with plain names went into some FlatZinc. Each declares a predicate as its mark."""

import os
import re
from contextlib import suppress

INCLUSION_MARK = "kangaroo_included_"  # The file's name follows. A call of it constrains nothing.
HEAD_BYTES = 1 << 16  # Predicates are declared first, and our library has few.


def included_files(path: str) -> list[str]:
    if os.path.isfile(path):  # A pipe could not be read twice.
        with suppress(OSError), open(path, "rb") as file:
            head = file.read(HEAD_BYTES).decode(errors="replace")
            return [f"{name}.mzn" for name in re.findall(rf"^predicate {INCLUSION_MARK}(\w+)", head, re.MULTILINE)]
    return []
