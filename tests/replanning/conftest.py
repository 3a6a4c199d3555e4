import pytest
from command import run

from kangaroo_fzn.cli.configuration import temporary_configuration


@pytest.fixture
def minizinc(compiled, tmp_path):
    with temporary_configuration() as solver:
        yield lambda *arguments, program="minizinc": run(program, "--solver", solver, *arguments, cwd=tmp_path)
