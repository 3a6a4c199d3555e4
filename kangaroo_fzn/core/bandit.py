"""A multi-armed bandit: shares work among alternatives in proportion to what each has lately yielded for it."""

from kangaroo_fzn.core.chance import uniform
from kangaroo_fzn.core.state import State
from kangaroo_fzn.native.kernels import kernel
from kangaroo_fzn.native.records import F64, I64, Record, Table

EXPLORED = 0.25  # the part of the work that is shared out evenly
SCEPTICISM = 0.02  # the part of the average yield that is added to each arm's
LEAST_COST = 0.2  # of an average try; without it, arms that fail at once would take most tries
MEMORY = 0.9  # what each review keeps of the yields


class Arm(Record):
    prior: F64  # 0 rules it out
    gain: F64
    work: F64
    tries: F64
    ceiling: F64  # cumulative probability


class Bandit(Record):
    arms: Table[Arm]
    period: I64  # tries between reviews
    countdown: I64
    adapts: I64


def new_bandit(priors: list[float], period: int, adapts: bool) -> Bandit:
    bandit = Bandit(arms=len(priors), period=period, adapts=adapts)
    bandit.arms["prior"] = priors
    return bandit


@kernel
def _review(bandit: Bandit) -> None:
    gain, work, tries, priors = 1e-9, 1.0, 1.0, 0.0
    for place in range(len(bandit.arms)):
        arm = bandit.arms[place]
        gain, work, tries, priors = gain + arm.gain, work + arm.work, tries + arm.tries, priors + arm.prior
    merits = 1e-300
    for place in range(len(bandit.arms)):
        arm = bandit.arms[place]
        # Until an arm has had its part of the work, it is taken to be average.
        rate = (arm.gain + SCEPTICISM * gain) / (arm.work + SCEPTICISM * work) * (work / gain)
        arm.ceiling = arm.prior * (rate * rate if bandit.adapts else 1.0)
        merits += arm.ceiling
    ceiling = 0.0
    for place in range(len(bandit.arms)):
        arm = bandit.arms[place]
        share = (1.0 - EXPLORED) * arm.ceiling / merits + EXPLORED * arm.prior / priors
        work_per_try = (arm.work + work / tries) / (arm.tries + 1.0)
        ceiling += share / (work_per_try + LEAST_COST * work / tries)
        arm.ceiling = ceiling
        arm.gain, arm.work, arm.tries = MEMORY * arm.gain, MEMORY * arm.work, MEMORY * arm.tries
    bandit.countdown = bandit.period


@kernel
def choose(state: State, bandit: Bandit) -> int:
    if bandit.countdown <= 0:
        _review(bandit)
    bandit.countdown -= 1
    drawn, place = uniform(state) * bandit.arms[len(bandit.arms) - 1].ceiling, 0
    for rank in range(len(bandit.arms) - 1):
        place += bandit.arms[rank].ceiling <= drawn
    return place


@kernel
def credit(bandit: Bandit, place: int, gain: float, work: int) -> None:
    arm = bandit.arms[place]
    arm.gain += gain
    arm.work += work
    arm.tries += 1.0
