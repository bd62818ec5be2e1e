"""Lays out a month of daily rain for templates/citizen/month_chart.html, which draws it as SVG."""

import math
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

LEFT, RIGHT, TOP, BOTTOM = 28, 338, 10, 160
LABELLED_DAYS = (1, 5, 10, 15, 20, 25, 30)


def lay_out(days: Sequence[date], series: Mapping[str, Mapping[date, float]]) -> dict[str, Any]:
    """Each day's `x`, and its `y` in each series that has a value for it; and the scale's lines."""
    highest = max((value for values in series.values() for value in values.values()), default=0)
    step = _round_step(max(highest, 1) / 4)
    lines = math.ceil(max(highest, 1) / step)

    def height(value: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * value / (lines * step), 1)

    columns = [
        {
            "x": round(LEFT + (RIGHT - LEFT) * (number + 0.5) / len(days), 1),
            "label": day.day if day.day in LABELLED_DAYS else "",
            **{name: height(values[day]) for name, values in series.items() if day in values},
        }
        for number, day in enumerate(days)
    ]
    scale = [{"y": height(line * step), "label": f"{line * step:g}"} for line in range(lines + 1)]
    return {"columns": columns, "scale": scale, "left": LEFT, "right": RIGHT, "bottom": BOTTOM}


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
