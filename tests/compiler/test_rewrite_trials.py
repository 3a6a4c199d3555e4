"""A few random models for each rewrite, against Gecode. `benchmarks/proofs.py` runs many more."""

import shutil

import pytest
from rewrite_trials import GECODE, TRIALS, run_trial

pytestmark = [pytest.mark.usefixtures("compiled"), pytest.mark.skipif(not shutil.which(GECODE), reason="needs Gecode")]

MODELS = 18


@pytest.mark.parametrize("name", TRIALS)
def test_a_rewrite_keeps_answers_and_proofs_right(name):
    solvable, proved = zip(*(run_trial(name, seed) for seed in range(MODELS)), strict=True)
    assert all(proved) and sum(solvable) >= MODELS // 3


@pytest.mark.parametrize("seed", [164, 417])
def test_a_time_that_a_side_constraint_ties_to_another_is_never_pushed_up(seed):
    assert run_trial("route_times", seed) == (True, True)
