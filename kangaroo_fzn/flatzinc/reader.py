"""Reads a model from FlatZinc or FlatZinc-JSON. Every fault in the input is a `ModelError`."""

import gc
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from kangaroo_fzn.compiler.limits import VARIABLE_BYTES, least_bytes, require_memory
from kangaroo_fzn.errors import ModelError
from kangaroo_fzn.flatzinc.decoding import as_text
from kangaroo_fzn.flatzinc.expressions import Flaw
from kangaroo_fzn.flatzinc.model_builder import ModelBuilder
from kangaroo_fzn.flatzinc.text_format import read_text
from kangaroo_fzn.model import Model
from kangaroo_fzn.native import memory

MIN_BULK_BYTES = 1 << 19  # A shorter file is read sooner line by line.
SHORTEST_DECLARATION, BYTES_AT_A_TIME = len("var int:x;"), 1 << 22


def read_model(path: str) -> Model:
    """Returns the model in a file; `-` stands for standard input."""
    source = "<stdin>" if path == "-" else path
    with _placing_flaws(ModelBuilder(source)):
        content: bytes | str = _read_bytes(path)
        if isinstance(content, bytes) and len(content) >= MIN_BULK_BYTES and (model := parse_in_bulk(content, source)):
            return model
        content = as_text(content)  # decoded here, so that the bytes are freed before parsing starts
    return parse_model(content, source)


def parse_in_bulk(content: bytes, source: str = "model") -> Model | None:
    """Returns the same model as `parse_model` gives, several times sooner; or None if the text is unusual or faulty."""
    from kangaroo_fzn.flatzinc.bulk_format import read_bulk

    builder = ModelBuilder(source)
    try:
        with _collector_paused():
            read_bulk(content, builder)
    except (Flaw, MemoryError):  # The scanner reserves far more addresses than it uses, which a limit may forbid.
        return None
    finally:
        builder.symbols.close()
    return builder.model


def parse_model(content: bytes | str, source: str = "model") -> Model:
    builder = ModelBuilder(source)
    with _placing_flaws(builder), _collector_paused():
        text = as_text(content)
        if re.match(r"\s*\{", text):
            from kangaroo_fzn.flatzinc.json_format import read_json  # most runs are spared this import

            read_json(text, builder)
        else:
            read_text(text, builder)
        builder.symbols.close()
    return builder.model


def _read_bytes(path: str) -> bytes:
    try:
        if path == "-":
            return sys.stdin.buffer.read()
        with open(path, "rb") as file:
            _require_room_for(file, path)
            return file.read()
    except OSError as error:
        raise Flaw(f"cannot read the file: {error.strerror}") from None


def _require_room_for(file: BinaryIO, path: str) -> None:
    """Counts the items of a file that may be too large, which takes a small part of the time that reading would."""
    size, capacity = os.fstat(file.fileno()).st_size, memory.capacity()
    require_memory(size, "its text", path)
    if size // SHORTEST_DECLARATION * VARIABLE_BYTES <= capacity:
        return
    variables = constraints = 0
    while least_bytes(variables, constraints) <= capacity and (part := file.read(BYTES_AT_A_TIME)):
        variables, constraints = variables + part.count(b";\nvar "), constraints + part.count(b";\nconstraint ")
    what = f"its first {variables:,} variables and {constraints:,} constraints"
    require_memory(least_bytes(variables, constraints), what, path)
    file.seek(0)


@contextmanager
def _placing_flaws(builder: ModelBuilder) -> Iterator[None]:
    try:
        yield
    except Flaw as flaw:
        raise ModelError(str(flaw), builder.model.source, builder.line) from None


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Parsing makes millions of objects and no cyclic garbage, so collecting would only waste time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
