"""The report: one HTML file, with its plots and its stylesheet inside."""

import base64
import io
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from django.contrib.staticfiles import finders
from django.template.loader import render_to_string
from django.utils import timezone, translation
from matplotlib.figure import Figure

from biascorr.evaluation import figures
from biascorr.evaluation.files import STYLESHEET
from biascorr.runs import VERSION
from biascorr.science.evaluation import bootstrap
from biascorr.science.evaluation.spatial import fit_decay
from biascorr.science.evaluation.study import Findings
from biascorr.science.methods import METHODS
from citizen.models import Network

# For each table, its columns' headings and how their cells are written. The first column heads the rows.
RMSE = {"RMSE, mm": "{rmse_mm:.3f}", "MBE, mm": "{mbe_mm:+z.3f}"}
SPREAD = {"Median gauge's RMSE": "{median_rmse_mm:.3f}", "Upper quartile": "{upper_quartile_rmse_mm:.3f}"}
INTERVAL = f"{bootstrap.CONFIDENCE_PCT}% interval"
REDUCTION = {
    "RMSE reduced by": "{rmse_reduction_pct:.1f}%",
    INTERVAL: "{reduction_low_pct:.1f} to {reduction_high_pct:.1f}%",
}
CASE_LAYOUT = {"Method": "{method}", **RMSE, **REDUCTION, "Best in": "{best_in_resamples_pct:.0f}%", **SPREAD}
LAYOUTS = {
    "volunteers": {
        "Method": "{method}, by {step}",
        "Against": "{against}",
        "RMSE without readings, mm": "{rmse_without_mm:.3f}",
        "With them": "{rmse_mm:.3f}",
        **REDUCTION,
    },
    "bands": {"Band and method": "{band}: {method}", "Gauges": "{gauges:,}", **RMSE, **SPREAD},
    "parameters": {
        "Method": "{method}",
        "Observed hours": "{observed_hours:,}",
        "r₁": "{r1:.2f}",
        "r₁ in the folds": "{r1_low:.2f} to {r1_high:.2f}",
        "σ²": "{sigma2:.3f}",
        "σ² in the folds": "{sigma2_low:.3f} to {sigma2_high:.3f}",
        "The paper's r₁, σ²": "{r1_paper:.2f}, {sigma2_paper:.2f}",
    },
    "coverage": {
        "Case": "{title}",
        "Wet hours": "{wet_hours:,}",
        "Inside the bounds": "{inside_pct:.1f}%",
        INTERVAL: "{inside_low_pct:.1f} to {inside_high_pct:.1f}%",
        "Gauge below": "{below_pct:.1f}%",
        "Gauge above": "{above_pct:.1f}%",
        "Mean width, mm": "{mean_width_mm:.2f}",
    },
}
COVERAGE_CASES = {"KF-TMD-H": "1, without readings", "CKF-H": "4, with readings"}
MINUS = re.compile(r"-(?=\d)")


@dataclass(frozen=True)
class Shown:
    headings: list[str]
    rows: list[list[str]]


def write(findings: Findings, network: Network) -> str:
    tables, hour_ends, calendar = findings.tables, findings.hour_ends, network.calendar
    scores = tables.get("cases", pd.DataFrame(columns=["case", "method"]))
    context = {
        "network": network,
        "findings": findings,
        "stylesheet": Path(str(finders.find(STYLESHEET))).read_text(encoding="utf-8"),
        "first_day": calendar.of_hour(hour_ends[0].to_pydatetime()).isoformat(),
        "last_day": calendar.of_hour(hour_ends[-1].to_pydatetime()).isoformat(),
        "made_at": f"{timezone.now().astimezone(network.zone):%Y-%m-%d %H:%M}",
        "version": VERSION,
        "settings": _listed(asdict(findings.settings)),
        "radar_settings": _listed(asdict(network.radar.chain)),
        "methods": {name: each.label for name, each in METHODS.items() if name in set(scores.method)},
        "cases": [
            {
                "title": figures.CASES[str(name)],
                "facts": rows.iloc[0].to_dict(),
                "table": _show(
                    rows.assign(**rows.filter(like="reduction").where(rows.method != "raw")), CASE_LAYOUT
                ),
                "best": rows.method[rows.rmse_mm.idxmin()],
            }
            for name, rows in scores.groupby("case", sort=False)
        ],
        "tables": {name: _show(_worded(tables[name]), LAYOUTS[name]) for name in LAYOUTS if name in tables},
        "plots": {
            name: _embed(figure, network.simulated) for name, figure in figures.draw(findings, calendar)
        },
        "decays": _decays(tables["correlation"]) if "correlation" in tables else [],
        "total_days": tables["totals"].days.iloc[0],
        "bootstrap": bootstrap,
    }
    if "mass_curves" in tables:
        last_hour = tables["mass_curves"].query("span == 'wettest day'").time.max()
        context["wettest_day"] = calendar.of_hour(last_hour.to_pydatetime()).isoformat()
    if "parameters" in tables:
        context["forgetful"] = tables["parameters"].query("r1 < 0.005").method.tolist()
    if "local" in tables:
        context["local"] = dict(zip(tables["local"].parameter, tables["local"].value, strict=True))
    if "siting" in tables:
        context["best_place"] = (
            tables["siting"].loc[tables["siting"].variance_reduction_pct.idxmax()].to_dict()
        )
    with translation.override("en"):
        return render_to_string("biascorr/evaluation/report.html", context)


def _worded(table: pd.DataFrame) -> pd.DataFrame:
    if "compared_with" in table:
        itself = table.compared_with == table.method
        return table.assign(against=table.compared_with.mask(itself, "itself without them"))
    return table.assign(title=table.case.map(COVERAGE_CASES)) if "case" in table else table


def _show(table: pd.DataFrame, layout: dict[str, str]) -> Shown:
    """A cell with a missing number is a dash, and a column of them is left out."""
    rows = table.to_dict("records")
    columns = {
        heading: ["–" if "nan" in (text := cell.format_map(row)) else MINUS.sub("−", text) for row in rows]
        for heading, cell in layout.items()
    }
    columns = {heading: cells for heading, cells in columns.items() if set(cells) != {"–"}}
    return Shown(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])


def _embed(figure: Figure, simulated: bool) -> str:
    """As an image, in which the page's content security policy has no say over the SVG's own styles."""
    if simulated:  # a plot may be copied out of the report
        figure.text(0.995, 0.995, "Simulated", ha="right", va="top", color="#7a4a00", fontsize="small")
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def _decays(table: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {"step": step, "start": fit[0], "range_km": fit[1], "farthest_km": pairs.distance_km.max()}
        for step, pairs in table.groupby("step")
        if (fit := fit_decay(pairs.distance_km.to_numpy(), pairs.correlation.to_numpy()))
    ]


def _listed(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in settings.items() if value not in (None, ""))
