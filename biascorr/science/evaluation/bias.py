"""What the filter saw and made of it, with no gauge withheld: Table 3 and Fig. 5."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from biascorr.science.correction import Correction
from biascorr.science.evaluation.errors import Errors
from biascorr.science.evaluation.records import Numbers, Records
from biascorr.science.evaluation.trials import RAW, Trial, one_each
from biascorr.science.meanfield import TABLE_3
from biascorr.science.observations import observe

PERCENTILES = (5, 25, 50, 75, 95)


def parameter_table(whole: dict[Trial, Correction], errors: Sequence[Errors]) -> pd.DataFrame:
    """r1 and sigma2 from all gauges, their range over the folds, and the paper's for its own basin."""
    rows = []
    for trial, correction in whole.items():
        if correction.parameters is None:
            continue
        row = {"method": trial.method, "observed_hours": (correction.y.present | correction.z.present).sum()}
        for name, value in vars(correction.parameters).items():
            folds = [getattr(fit, name) for kind in errors for fit in kind.parameters[trial]]
            paper = getattr(TABLE_3.get(trial.method), name, np.nan)
            row |= {
                name: value,
                f"{name}_low": min(folds),
                f"{name}_high": max(folds),
                f"{name}_paper": paper,
            }
        rows.append(row)
    return pd.DataFrame(rows)


def bias_table(records: Records, whole: dict[Trial, Correction]) -> pd.DataFrame:
    """Percentiles of each quantity of Fig. 5. A bias is gauge over radar; a variance is of its log10."""
    return pd.DataFrame(
        {"quantity": quantity, "source": source, "count": len(known)}
        | dict(zip((f"p{n}" for n in PERCENTILES), np.percentile(known, PERCENTILES), strict=True))
        for quantity, source, values in _quantities(records, whole)
        if len(known := values[np.isfinite(values)])
    )


def _quantities(records: Records, whole: dict[Trial, Correction]) -> Iterator[tuple[str, str, Numbers]]:
    pairs, days, settings = records.pairs, records.evidence.days, records.settings
    kept = ~records.dry_days
    hours = kept[days.of_hour]
    for source, gauge_mm, radar_mm in (
        ("automatic", days.totals(pairs.automatic_mm), pairs.automatic_radar_mm),
        ("citizen", records.evidence.daily_mm(), pairs.citizen_radar_mm),
    ):
        yield "daily_bias", source, 10 ** observe(gauge_mm, days.totals(radar_mm), settings).value[kept]
    seen = {"automatic": observe(pairs.automatic_mm, pairs.automatic_radar_mm, settings)}
    seen |= {trial.method: correction.z for trial, correction in whole.items() if trial.two_step}
    for source, observed in seen.items():
        yield "hourly_bias", source, 10 ** observed.value[hours]
        yield "error_variance", source, observed.variance[hours]
    # In all other hours the factor drifts back to its resting value, which would swamp the picture.
    updated = hours & np.any([observed.present for observed in seen.values()], axis=0)
    for trial in one_each(whole):
        if trial != RAW:
            yield "factor", trial.method, whole[trial].bias.factor[updated]
