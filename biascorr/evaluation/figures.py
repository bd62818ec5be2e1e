"""Which plots an evaluation's tables allow."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from biascorr.evaluation.plots import places, scores, timing
from biascorr.science.evaluation.study import Findings
from citizen.science.days import RainDays

CASES = {
    "KF-TMD-H": "Case 1: hours at automatic gauges, without readings",
    "KF-TMD-D": "Case 2: days at citizen gauges, without readings",
    "CKF-D": "Case 3: days at citizen gauges, with the others' readings",
    "CKF-H": "Case 4: hours at automatic gauges, with readings",
}


def draw(findings: Findings, calendar: RainDays) -> Iterator[tuple[str, Figure]]:
    tables = findings.tables
    if (gauges := tables.get("gauges")) is not None:
        by_case = gauges.groupby("case", sort=False)
        yield "errors", scores.errors({CASES[str(case)]: rows for case, rows in by_case})
        if (bands := tables.get("bands")) is not None:
            hourly = by_case.get_group("CKF-H")
            by_band = {name: hourly[hourly.band == name] for name in bands.band.unique()}
            yield "bands", scores.errors(by_band, one_scale=True)
            # As in Fig. C1, with the other patterns left out unless they are all there is.
            two_step = [name for name in hourly.method.unique() if name.startswith("ckf-")]
            shown = hourly[~hourly.method.isin(["raw", "mfb", *two_step[1:]])]
            if len(shown):
                yield "improvement", scores.improvement(shown, findings.bands_km)
    if "bias" in tables:
        yield "bias", scores.bias(tables["bias"])
    if "mass_curves" in tables:
        yield "mass_curves", timing.mass_curves(tables["mass_curves"], calendar)
    if "patterns" in tables:
        yield "patterns", timing.patterns(tables["patterns"], calendar)
    if "correlation" in tables:
        yield "correlation", places.correlation(tables["correlation"], findings.settings.radius_km)
    if tables["totals"].total_mm.nunique() > 1:
        yield "totals", places.totals(tables["totals"], findings.bands_km)
    if "siting" in tables and tables["siting"][["row", "column"]].nunique().min() > 1:
        yield "siting", places.siting(tables["siting"], tables["totals"])
