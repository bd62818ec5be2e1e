import pytest

from rainwitness.demo.basin import Basin
from rainwitness.demo.building import OPTIONS
from rainwitness.demo.volunteers import Mistake, reports


@pytest.fixture(scope="module")
def month():
    basin = Basin(OPTIONS)
    record = basin.record(range(-1, 31))
    return record, list(reports(basin, record, range(30)))


def test_the_demos_month_has_a_few_of_each_mistake_and_ends_wet(month):
    record, sent = month
    assert {report.mistake for report in sent} == {None, *Mistake}
    assert sum(report.mistake is not None for report in sent) < 0.08 * len(sent)
    assert {Mistake.DECIMAL_SLIP, Mistake.FALSE_ZERO} <= {report.mistake for report in sent[-16:]}
    assert (record.citizen_mm.iloc[-4:-1].median(axis=1) > 5).all()


def test_only_a_mistake_parts_what_is_typed_from_what_the_photo_shows(month):
    for report in month[1]:
        typed = {Mistake.DECIMAL_SLIP: report.caught_mm * 10, Mistake.FALSE_ZERO: 0, Mistake.OVERFLOW: 100}
        assert report.rain_mm == typed.get(report.mistake, report.caught_mm)


def test_no_rain_is_lost_between_readings_except_under_the_tree(month):
    record, sent = month
    for code, true_mm in record.citizen_mm.iloc[1:-1].sum().items():
        caught_mm = sum(report.caught_mm for report in sent if report.code == code)
        assert caught_mm < 0.8 * true_mm if code == "R.10" else caught_mm == pytest.approx(true_mm, abs=2)
