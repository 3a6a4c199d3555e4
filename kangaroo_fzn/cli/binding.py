"""Kangaroo as a solver for the `minizinc` Python package."""

import json

import minizinc

from kangaroo_fzn.cli.configuration import UNREGISTERED_ID, configuration


class _Solver(minizinc.Solver):
    def output_configuration(self) -> str:
        """Keep accents in paths as they are: MiniZinc does not read JSON's escapes for them."""
        return json.dumps(json.loads(super().output_configuration()), ensure_ascii=False)


def solver() -> minizinc.Solver:
    """A solver for `minizinc.Instance`. It runs this installation, whichever is registered, if any."""
    fields = configuration(UNREGISTERED_ID)
    del fields["description"]
    return _Solver(**fields, needsSolns2Out=True)  # MiniZinc's default, but not this package's
