import json

import pytest
from command import kangaroo


@pytest.fixture
def explained(save, tmp_path):
    """Solves a model with the real executable, and returns the process and the explanation that it saved."""

    def explained(text, *flags, name="model.mzn"):
        file = tmp_path / "why.json"
        done = kangaroo("--explanation", file, *flags, save(text, name))
        assert done.returncode == 0 and "bug" not in done.stderr, done.stderr
        return done, json.loads(file.read_text())

    return explained
