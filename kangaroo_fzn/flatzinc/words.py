"""What the words of a scanned file stand for. Each is converted once for each type that it is used as."""

import string
from typing import Any

import numpy as np

from kangaroo_fzn.compiler.arguments import Type
from kangaroo_fzn.flatzinc.scanner import Lexicon
from kangaroo_fzn.flatzinc.symbols import Symbols
from kangaroo_fzn.model import Variable
from kangaroo_fzn.packed import distinct_rows

UNKNOWN = -1

_STARTS_NAME = np.isin(np.arange(128), list(f"{string.ascii_letters}_".encode()))
_BREAKS_NAME = bytes(chr(code) not in f"{string.ascii_letters}{string.digits}_" for code in range(256))


class Spellings:
    """Strings by their number, without an object for each."""

    def __init__(self, text: str, starts: np.ndarray, ends: np.ndarray) -> None:
        self._text, self._starts, self._ends = text, starts, ends

    @staticmethod
    def of(lexicon: Lexicon) -> "Spellings":
        starts = lexicon.starts[: lexicon.count + 1]
        return Spellings(lexicon.letters[: lexicon.end].tobytes().decode(), starts[:-1], starts[1:])

    def __getitem__(self, number: int) -> str:
        return self._text[self._starts.item(number) : self._ends.item(number)]

    def only(self, numbers: np.ndarray) -> "Spellings":
        return Spellings(self._text, self._starts[numbers], self._ends[numbers])

    def all(self, numbers: np.ndarray) -> list[str]:
        return [*map(self._text.__getitem__, map(slice, self._starts[numbers].tolist(), self._ends[numbers].tolist()))]


class Words:
    """`values` starts with the variables. The methods find places in it, for whole tables of words."""

    def __init__(self, lexicon: Lexicon, symbols: Symbols) -> None:
        self.spellings = Spellings.of(lexicon)
        self.values: list[Any] = []
        self.variable_of = np.full(lexicon.count, UNKNOWN, np.int32)
        self._lexicon, self._symbols = lexicon, symbols
        self._places: dict[Type, np.ndarray] = {}
        self._names, self._types = np.zeros(0, int), np.zeros(0, object)  # of the variables

    @property
    def variables(self) -> int:
        return len(self._names)

    def are_names(self, words: np.ndarray) -> bool:
        letters, starts = self._lexicon.letters[: self._lexicon.end], self._lexicon.starts[: self._lexicon.count + 1]
        is_name = _STARTS_NAME[letters[starts[:-1]]]
        others = np.frombuffer(letters.tobytes().translate(_BREAKS_NAME), bool)
        is_name[np.searchsorted(starts, np.flatnonzero(others).astype(starts.dtype), "right") - 1] = False
        short = self.spellings.all(words[np.diff(starts)[words] <= len("false")])
        return bool(is_name[words].all()) and self._symbols.names.keys().isdisjoint(short)

    def name_variables(self, names: np.ndarray, variables: list[Variable], types: np.ndarray) -> None:
        self.variable_of[names] = np.arange(len(names))
        self.values += variables
        self._names, self._types = names, types

    def add(self, values: list[Any]) -> np.ndarray:
        self.values += values
        return np.arange(len(self.values) - len(values), len(self.values), dtype=np.int32)

    def places(self, words: np.ndarray, type: Type) -> np.ndarray:
        """Raises a `Flaw` unless they all have the type."""
        if type not in self._places:
            self._places[type] = np.full(len(self.variable_of), UNKNOWN, np.int32)
            if type.var and not type.array:
                fitting = np.flatnonzero(self._types == type.base)
                self._places[type][self._names[fitting]] = fitting
        known = self._places[type]
        if len(new := words[known[words] == UNKNOWN]):
            new = new[distinct_rows(new[:, None])[0]]
            known[new] = self.add([*map(self._symbols.table(type).__getitem__, self.spellings.all(new))])
        return np.asarray(known[words])
