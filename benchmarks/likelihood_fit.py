"""The likelihood fit beside statsmodels' Kalman filter, both by Nelder-Mead, on simulated observations.

Run from the project's root: python -m benchmarks.likelihood_fit
"""

import time
import timeit
from collections.abc import Callable

from biascorr.science.likelihood import fit
from tests.biascorr.statespace import PeerModel, simulate


def cpu_seconds(work: Callable[[], object], repeat: int) -> float:
    return min(timeit.repeat(work, timer=time.process_time, number=1, repeat=repeat))


def compare(days: int, seen: float) -> str:
    y, z = simulate(days * 24, seen=seen)

    def peer() -> list[float]:
        options = {"method": "nm", "xtol": 1e-4, "ftol": 1e-5, "maxiter": 500, "disp": False}
        return PeerModel(y, z).fit([0.5, 0.2], return_params=True, **options)

    ours, theirs = fit(y, z), peer()
    ours_s, theirs_s = cpu_seconds(lambda: fit(y, z), 7), cpu_seconds(peer, 2)
    return (
        f"{days:>5}{(y.present | z.present).mean():>10.0%}{ours_s * 1000:>10.1f}{theirs_s * 1000:>13.0f}"
        f"{theirs_s / ours_s:>7.0f}x   {ours.r1:.4f} {ours.sigma2:.4f}   {theirs[0]:.4f} {theirs[1]:.4f}"
    )


if __name__ == "__main__":
    print(" days  observed  ours, ms  statsmodels   ratio   our r1, sigma2  theirs")
    for days in (92, 920):
        for seen in (0.1, 1):
            print(compare(days, seen), flush=True)
