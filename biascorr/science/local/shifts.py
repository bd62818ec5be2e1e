"""Finds the registration: an average over shifts and smoothings, each weighted by how well it fits."""

import numpy as np
from scipy.sparse import csc_array, csr_array
from scipy.special import logsumexp, softmax

from biascorr.science.local.patches import Lattice, Patches
from biascorr.science.local.registration import Shift, delay
from biascorr.science.local.scale import OFFSET_MM
from biascorr.science.local.totals import Depths, Numbers, Totals, evenly

SMOOTHINGS_KM = (0, 1, 2, 3)
WANDERS_KM = (0, 1, 2, 4)  # how far a day's shift may stray from the usual one
SHIFT_SD_KM = 4  # before any evidence: 10 minutes' fall in a wind of 7 m/s
SHIFT_ODDS = 1 / 3  # before any evidence, so that weak evidence moves nothing
LAGS_HOURS = np.linspace(0, 0.25, 6)
# Neighbouring gauges and hours err alike, so two totals count as one.
INDEPENDENCE = 0.5
WET_MM = 0.2
FEWEST_TOTALS = 10
MOST_TOTALS = 10_000


def find_shift(patches: Patches, totals: Totals, radar_mm: Depths, days: int) -> Shift:
    lattice, wet = patches.lattice, _wet(totals, radar_mm)
    if len(wet) < FEWEST_TOTALS:
        return Shift(np.tile(lattice.centre, (days, 1, 1)).astype(np.float32))
    around_mm = _totals_around(patches, wet)
    # Arrays below are (smoothings, days, offsets down, offsets across).
    fits = np.array([_log_likelihood(wet, lattice.smooth(around_mm, km), days) for km in SMOOTHINGS_KM])
    likelihood = np.exp(fits - fits.max(axis=(0, 2, 3), keepdims=True)) + 1e-100

    down_km, across_km = lattice.km
    log_prior = -0.5 * (down_km[:, None] ** 2 + across_km**2) / SHIFT_SD_KM**2
    log_prior -= logsumexp(log_prior) + np.log(len(WANDERS_KM) / SHIFT_ODDS)
    given_usual = np.array([lattice.smooth(likelihood, km) for km in WANDERS_KM])
    log_moved = np.log(given_usual).sum(axis=2) + log_prior
    log_unmoved = (np.log(likelihood) * lattice.centre).sum(axis=(1, 2, 3))

    if logsumexp(log_moved) > logsumexp(log_unmoved):
        usual = softmax(log_moved)
        by_wander = zip(usual[:, :, None] / given_usual, WANDERS_KM, strict=True)
        chances = likelihood * sum(lattice.scatter(ratio, km) for ratio, km in by_wander)
    else:
        usual = np.zeros_like(log_moved)
        usual[0] = softmax(log_unmoved)[:, None, None] * lattice.centre
        chances = usual[0, :, None].repeat(days, axis=1)
    return Shift(
        kernels=_kernels(lattice, chances),
        down_km=usual.sum(axis=(0, 1, 3)) @ down_km,
        across_km=usual.sum(axis=(0, 1, 2)) @ across_km,
        smoothing_km=usual.sum(axis=(0, 2, 3)) @ SMOOTHINGS_KM,
        wander_km=usual.sum(axis=(1, 2, 3)) @ WANDERS_KM,
    )


def find_lag(totals: Totals, registered_mm: Depths, radar_mm: Depths, days: int) -> float:
    """In hours. Only automatic gauges can tell."""
    wet = _wet(totals.take(totals.reading < 0), registered_mm)
    if len(wet) < FEWEST_TOTALS:
        return 0
    delayed_mm = np.column_stack([wet.of(delay(registered_mm, radar_mm, lag)) for lag in LAGS_HOURS])
    return softmax(_log_likelihood(wet, delayed_mm, days).sum(axis=0)) @ LAGS_HOURS


def _wet(totals: Totals, radar_mm: Depths) -> Totals:
    wet = np.flatnonzero(np.maximum(totals.rain_mm, totals.of(radar_mm)) >= WET_MM)
    return totals.take(evenly(wet, MOST_TOTALS))


def _totals_around(patches: Patches, totals: Totals) -> Numbers:
    """Each total as the radar has it at each offset."""
    gauges, cover = len(patches.pixels), totals.cover.astype(np.float32).tocsc()
    around_mm = np.zeros((len(totals), patches.lattice.centre.size), np.float32)
    for hours, block_mm in patches:
        cells = (hours[:, None] * gauges + np.arange(gauges)).ravel()
        caught = cover[:, cells]
        some, among = np.unique(caught.indices, return_inverse=True)
        caught = csc_array((caught.data, among, caught.indptr), (len(some), len(cells)))
        around_mm[some] += caught @ block_mm.reshape(len(cells), -1)
    return around_mm.reshape(-1, *patches.lattice.shape)  # type: ignore[return-value]


def _log_likelihood(totals: Totals, candidates_mm: Numbers, days: int) -> Numbers:
    """For each day and candidate: a regression of square roots, with the day's own factor and noise."""
    gauge = np.sqrt(totals.rain_mm + OFFSET_MM)
    squared = np.add(candidates_mm.reshape(len(totals), -1), OFFSET_MM, dtype=np.float32)
    by_day = csr_array((np.ones(len(totals)), (totals.day, np.arange(len(totals)))), (days, len(totals)))
    counts = by_day.sum(axis=1)[:, None]
    sizes = np.maximum(by_day.astype(np.float32) @ squared, 1e-9)
    explained = (
        np.square((by_day * gauge).astype(np.float32) @ np.sqrt(squared, out=squared), dtype=float) / sizes
    )
    # No fit is better than the gauges' resolution allows.
    squares = (by_day @ np.square(gauge))[:, None] - explained + OFFSET_MM**2 * np.maximum(counts, 1)
    fits = -INDEPENDENCE * np.maximum(counts - 1, 0) / 2 * np.log(squares)
    return fits.reshape(days, *candidates_mm.shape[1:])


def _kernels(lattice: Lattice, chances: Numbers) -> Depths:
    kernels = np.sum([lattice.scatter(*each) for each in zip(chances, SMOOTHINGS_KM, strict=True)], axis=0)
    kernels[kernels < 1e-4] = 0
    return (kernels / kernels.sum(axis=(1, 2), keepdims=True)).astype(np.float32)
