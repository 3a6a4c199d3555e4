"""Errors that are shown to the user as one line."""


class KangarooError(Exception):
    """Something the user can mend; the message names the cause."""


class ModelError(KangarooError):
    """A model that cannot be read or represented."""

    def __init__(self, cause: str, source: str = "", line: int = 0) -> None:
        place = f"{source}:{line}" if line else source
        super().__init__(f"{place}: {cause}" if place else cause)


class TooLargeError(KangarooError):
    """A model that cannot fit the memory or the tables. No rewording within the compiler would help."""

    def __init__(self, cause: str, source: str = "") -> None:
        super().__init__(f"{source}: " * bool(source) + f"the model is too large: {cause}")
