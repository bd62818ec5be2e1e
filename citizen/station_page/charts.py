"""Lays out line charts for `citizen/station/chart.html`, which draws them as SVG."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from citizen.templatetags import dates

LEFT, RIGHT, TOP, BOTTOM = 56, 440, 14, 270
Ticks = Sequence[tuple[float, str]]


def amount_ticks(highest: float) -> Ticks:
    """Round numbers from 0 to at least `highest`."""
    highest = max(highest, 1)
    power = 10 ** math.floor(math.log10(highest / 5))
    step = next(size * power for size in (1, 2, 5, 10) if highest <= 6 * size * power)
    return [(n * step, f"{n * step:g}") for n in range(math.ceil(highest / step) + 1)]


def date_ticks(first: int, last: int) -> Ticks:
    last = max(last, first + 1)
    return [(day, dates.day(date.fromordinal(day))) for day in sorted({first, (first + last) // 2, last})]


@dataclass
class Chart:
    """Positions are whole numbers or text, so that no language can put a decimal comma in them."""

    x_ticks: Ticks
    y_ticks: Ticks
    paths: list[dict[str, str]] = field(default_factory=list)
    marks: list[dict[str, object]] = field(default_factory=list)

    def line(self, x: ArrayLike, y: ArrayLike, style: str, title: str = "") -> None:
        """NaN leaves a gap. A lone point is drawn as a dot."""
        steps, joined = [], False
        for across, down in zip(np.ravel(self._across(x)), np.ravel(self._down(y)), strict=True):
            if known := math.isfinite(across + down):
                steps.append(f"L{across:.1f} {down:.1f}" if joined else f"M{across:.1f} {down:.1f}h0")
            joined = known
        self.paths.append({"steps": "".join(steps), "style": style, "title": title})

    def dots(self, x: ArrayLike, y: ArrayLike) -> None:
        apart = (np.column_stack([values, np.full(np.size(values), np.nan)]) for values in (x, y))
        self.line(next(apart), next(apart), "dots")

    def diagonal(self) -> None:
        end = min(self.x_ticks[-1][0], self.y_ticks[-1][0])
        self.line([0, end], [0, end], "equal")

    def mark(self, x: float, y: float, label: str) -> None:
        self.marks.append({"x": round(self._across(x)), "y": round(self._down(y)), "label": label})

    @property
    def columns(self) -> list[tuple[int, str]]:
        return [(round(self._across(value)), label) for value, label in self.x_ticks]

    @property
    def rows(self) -> list[tuple[int, str]]:
        return [(round(self._down(value)), label) for value, label in self.y_ticks]

    def _across(self, x: ArrayLike) -> Any:
        return np.interp(np.asarray(x, float), [self.x_ticks[0][0], self.x_ticks[-1][0]], [LEFT, RIGHT])

    def _down(self, y: ArrayLike) -> Any:
        return np.interp(np.asarray(y, float), [self.y_ticks[0][0], self.y_ticks[-1][0]], [BOTTOM, TOP])
