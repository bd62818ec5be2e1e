"""Which methods are tried, with and without the volunteers' readings."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from biascorr.science.methods import METHODS

NEVER_READ = ("raw", "mfb", "kf")
NEED_AUTOMATIC = ("mfb", "kf", "ckf-gmp", "ckf-gref")
# The cost of fitting `local` grows faster than the number of gauges, and it is fitted up to 92 times.
MAX_LOCAL_GAUGES = 200


class Trial(NamedTuple):
    method: str
    readings: bool  # whether it is given the volunteers' readings

    @property
    def two_step(self) -> bool:
        return self.method.startswith("ckf-")

    @property
    def filters(self) -> bool:
        return self.two_step or self.method == "kf"

    @property
    def unaided(self) -> "Trial":
        """What is left of it with no readings. The two-step filter is then the plain one."""
        return Trial("kf" if self.two_step else self.method, False)


RAW = Trial("raw", False)


def default_methods(gauges: int) -> list[str]:
    return [method for method in METHODS if method != "local" or gauges <= MAX_LOCAL_GAUGES]


def one_each(trials: Iterable[Trial]) -> list[Trial]:
    """Of trials in the order of `choose_trials`, the one for each method that is given the most."""
    return list({trial.method: trial for trial in trials}.values())


def choose_trials(methods: Collection[str], *, automatic: bool, readings: bool) -> tuple[Trial, ...]:
    """The methods that these kinds of gauge allow, and what each must be compared with."""
    wanted = {RAW}
    for method in methods:
        trial = Trial(method, method not in NEVER_READ)
        if automatic:
            wanted.add(trial.unaided)
        if readings and (automatic or method not in NEED_AUTOMATIC):
            wanted.add(trial)
    return tuple(sorted(wanted, key=lambda trial: (list(METHODS).index(trial.method), trial.readings)))
