"""Where gauges stand, and how what they know is spread to pixels around them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from biascorr.science.evidence import Sites
from biascorr.science.local.totals import Depths, Indices, Numbers
from radar.science.grid import Grid


def correlation(distance_km: Numbers, range_km: float) -> Numbers:
    """Wendland's C2 function. It has no cusp, which would draw bull's-eyes, and is 0 beyond the range."""
    near = np.minimum(distance_km / range_km, 1)
    return np.square(np.square(1 - near)) * (4 * near + 1)


def regional_correlation(down_km: Numbers, across_km: Numbers, range_km: float) -> Numbers:
    """Round to within 0.02. Being a row times a column, it is quick to spread however far it reaches."""
    return correlation(abs(down_km), range_km) * correlation(abs(across_km), range_km)


def pixel_sides_km(grid: Grid) -> Numbers:
    """The height and width of the middle pixel."""
    rows, columns = grid.rows // 2 + np.array([0, 1, 0]), grid.columns // 2 + np.array([0, 0, 1])
    corners = Sites(np.empty(0, str), *grid.place(rows, columns))
    return corners.distances_km(corners)[0, 1:]


@dataclass(frozen=True)
class Pixels:
    """Any pixels of a grid."""

    rows: Indices
    columns: Indices
    sides_km: Numbers

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, which: Indices | NDArray[np.bool_]) -> "Pixels":
        return Pixels(self.rows[which], self.columns[which], self.sides_km)

    @cached_property
    def km(self) -> Numbers:
        return np.column_stack([self.rows, self.columns]) * self.sides_km

    def correlations(self, others: "Pixels", range_km: float) -> csr_array:
        """Shape (these, others)."""
        near = KDTree(self.km).sparse_distance_matrix(KDTree(others.km), range_km, output_type="ndarray")
        values = correlation(near["v"], range_km)
        return csr_array((values, (near["i"], near["j"])), shape=(len(self), len(others)))

    def spread(
        self, weights: NDArray[np.floating], gauges: "Pixels", range_km: float, power: int = 1
    ) -> Depths:
        """The sum over gauges of weight x correlation ** power: (steps, gauges) to (steps, pixels)."""
        return (weights.astype(float) @ self.correlations(gauges, range_km).power(power).T).astype(np.float32)

    def regional_correlations(self, others: "Pixels", range_km: float) -> csr_array:
        near = KDTree(self.km).sparse_distance_matrix(
            KDTree(others.km), range_km, p=np.inf, output_type="ndarray"
        )
        down_km, across_km = (self.km[near["i"]] - others.km[near["j"]]).T
        values = regional_correlation(down_km, across_km, range_km)
        return csr_array((values, (near["i"], near["j"])), shape=(len(self), len(others)))

    def spread_regionally(
        self, weights: NDArray[np.floating], gauges: "Pixels", range_km: float, power: int = 1
    ) -> Depths:
        """As `spread`, by `regional_correlation`."""
        alike = gauges.regional_correlations(self, range_km).power(power)
        return weights.astype(np.float32) @ multiplier(alike)


def multiplier(matrix: csr_array) -> Depths | csr_array:
    """In the form that is quicker to multiply by."""
    matrix = matrix.astype(np.float32)
    return matrix.toarray() if matrix.nnz > np.prod(matrix.shape) / 30 else matrix


@dataclass(frozen=True)
class Window:
    """A block of neighbouring pixels."""

    rows: range
    columns: range

    def spread(
        self, weights: NDArray[np.floating], gauges: Pixels, range_km: float, power: int = 1
    ) -> Depths:
        """As `Pixels.spread`, giving (steps, rows, columns). Each gauge stamps the same pattern."""
        down, across = (range_km // gauges.sides_km).astype(int).tolist()
        north, east = np.ogrid[-down : down + 1, -across : across + 1]
        distance_km = np.hypot(north * gauges.sides_km[0], east * gauges.sides_km[1])
        stamp = (correlation(distance_km, range_km) ** power).astype(np.float32)
        height, width, weights = len(self.rows), len(self.columns), weights.astype(np.float32)
        tops, lefts = gauges.rows - down - self.rows.start, gauges.columns - across - self.columns.start
        near = (tops < height) & (tops + 2 * down >= 0) & (lefts < width) & (lefts + 2 * across >= 0)
        field = np.zeros((len(weights), height, width), np.float32)
        for gauge in np.flatnonzero(near & weights.any(axis=0)):
            top, left = tops[gauge], lefts[gauge]
            part = stamp[max(-top, 0) : height - top, max(-left, 0) : width - left]
            held = field[:, max(top, 0) :, max(left, 0) :][:, : part.shape[0], : part.shape[1]]
            held += weights[:, gauge, None, None] * part
        return field

    def spread_regionally(
        self, weights: NDArray[np.floating], gauges: Pixels, range_km: float, power: int = 1
    ) -> Depths:
        down, across = (
            (correlation(abs(np.array(own) - at[:, None]) * km, range_km) ** power).astype(np.float32)
            for own, at, km in zip(
                (self.rows, self.columns), (gauges.rows, gauges.columns), gauges.sides_km, strict=True
            )
        )
        near = down.any(axis=1) & across.any(axis=1)
        down, across, weights = down[near].T, across[near], weights[:, near].astype(np.float32)
        field = np.zeros((len(weights), len(self.rows), len(self.columns)), np.float32)
        for step in np.flatnonzero(weights.any(axis=1)):
            field[step] = down * weights[step] @ across
        return field
