"""Where the level of a series changes, by rank tests, which assume no distribution and shrug off outliers."""

from itertools import pairwise

import numpy as np
from scipy.special import ndtr

from citizen.science.neighbours import Floats

SHORTEST = 5


def ranks(values: Floats) -> Floats:
    """From 1; equal values share their mean rank."""
    _, group, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts - 1) / 2)[group]


def oddest_stretch(values: Floats) -> tuple[int, int, float]:
    """The stretch [start, stop) that differs most from the rest, and the p-value of that.

    Wilcoxon's rank-sum test is made of every single break, as in Pettitt's test, and of stretches in the
    middle, which a single break misses: a funnel that was blocked, and later cleared. The p-value is
    multiplied by the number of tests (Bonferroni), each of the two families taking half of the risk.
    """
    size = len(values)
    centred = ranks(values) - (size + 1) / 2
    if size < 2 * SHORTEST or not centred.any():
        return 0, size, 1.0
    running = np.append(0, np.cumsum(centred))
    stops = np.arange(SHORTEST, size - SHORTEST + 1)
    families = [(np.zeros_like(stops), stops)]
    if size >= 3 * SHORTEST:
        steps = np.arange(np.log(size / SHORTEST) / np.log(1.25))
        lengths = (SHORTEST * 1.25**steps).astype(int)
        which, starts = np.nonzero(stops + lengths[:, None] <= size - SHORTEST)
        families.append((stops[starts], stops[starts] + lengths[which]))
    results = []
    for starts, stops in families:
        inside = stops - starts
        variance = inside * (size - inside) / (size - 1) * np.mean(centred**2)
        scores = np.abs(running[stops] - running[starts]) / np.sqrt(variance)
        best = scores.argmax()
        p_value = 2 * ndtr(-scores[best]) * len(scores) * len(families)
        results.append((int(starts[best]), int(stops[best]), min(float(p_value), 1.0)))
    return min(results, key=lambda result: result[2])


def find_breaks(values: Floats, significance: float) -> list[int]:
    """The index at which each new level starts. Every part is tested again until none splits."""
    breaks: set[int] = set()
    parts = [(0, len(values))]
    while parts:
        first, end = parts.pop()
        start, stop, p_value = oddest_stretch(values[first:end])
        if p_value < significance:
            edges = sorted({first, first + start, first + stop, end})
            breaks.update(edges[1:-1])
            parts += pairwise(edges)
    return sorted(breaks)


def sharpen(values: Floats, breaks: list[int]) -> list[int]:
    """Move each break to where the medians on its two sides fit best. Rank tests pull it to the middle."""
    edges = [0, *breaks, len(values)]
    for number in range(1, len(edges) - 1):
        first, edge, end = edges[number - 1 : number + 2]
        before, after = np.median(values[first:edge]), np.median(values[edge:end])
        loss = np.cumsum(np.abs(values[first:end] - before) - np.abs(values[first:end] - after))
        edges[number] = first + SHORTEST + int(loss[SHORTEST - 1 : -SHORTEST].argmin())
    return edges[1:-1]
