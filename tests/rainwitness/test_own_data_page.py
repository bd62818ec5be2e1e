import re
import shlex
from datetime import UTC, datetime

import pandas as pd
import pytest

from tests.rainwitness.mornings import write_radar
from tests.sites import ROOT, Site


def test_the_walk_through_works_as_written(tmp_path):
    page, site = (ROOT / "docs/own-data.md").read_text(), Site(tmp_path)
    for name, table in re.findall(r"`(\w+\.csv)`[^\n]*\n\n```csv\n(.*?)```", page, re.S):
        (tmp_path / name).write_text(table)
    (tmp_path / "radar").mkdir()
    write_radar(tmp_path / "radar/day.nc", datetime(2024, 7, 2, tzinfo=UTC))
    for line in re.search(r"```sh\n(.*?)```", page, re.S)[1].splitlines():
        site.run(*shlex.split(line)[1:])
    totals = pd.read_csv(tmp_path / "rain.csv").groupby("point").sum(numeric_only=True)
    assert totals.radar_mm["R.3"] == 12
    assert totals.rain_mm["R.3"] == pytest.approx((24 + 22.5) / 2, rel=0.02)
