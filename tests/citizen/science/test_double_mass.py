import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import mannwhitneyu, rankdata

from citizen.flags import sentence
from citizen.science import breaks, double_mass
from citizen.science.history import History
from citizen.science.neighbours import Neighbours, places_km
from citizen.science.settings import QCSettings
from citizen.science.verdicts import NO_END, NO_START, Stretch
from tests.citizen.networks import START, frontal_rain

LIMITS = QCSettings()
FIRST = START.toordinal()


def verdicts(rain_mm, radar_mm=np.nan, *, apart_degrees=0.01, accepted=None):
    days, count = rain_mm.shape
    places = places_km(np.arange(count) * apart_degrees, np.zeros(count))
    around = [Neighbours.find(places, day_mm, LIMITS) for day_mm in rain_mm]
    references = np.array([(each.reference_mm(3), each.median_km) for each in around]).swapaxes(0, 1)
    history = History(FIRST + np.arange(days), rain_mm, *references, np.broadcast_to(radar_mm, rain_mm.shape))
    return history.judge(range(count), [False] * count, LIMITS, accepted or {})


def faulty(found):
    return [station for station, verdict in enumerate(found) if verdict.wrong]


@given(st.lists(st.integers(0, 9), min_size=1, max_size=40))
def test_ranks_agree_with_scipy(values):
    assert breaks.ranks(np.array(values, float)).tolist() == rankdata(values).tolist()


def test_a_breaks_p_value_is_wilcoxons_times_the_number_of_places_tried():
    values = np.array([1, 3, 2, 2, 4, 1, 7, 9, 8, 7, 6, 9], float)
    single = mannwhitneyu(values[:6], values[6:], method="asymptotic", use_continuity=False).pvalue
    assert breaks.oddest_stretch(values) == (0, 6, pytest.approx(3 * single))


def test_noise_alone_shows_a_break_no_more_often_than_the_significance_allows():
    series = np.random.default_rng(0).standard_cauchy((300, 120))
    assert np.mean([bool(breaks.find_breaks(values, 0.05)) for values in series]) <= 0.05


@settings(max_examples=12)
@given(st.integers(45, 105), st.sampled_from([0.25, 0.5, 2, 3]), st.integers(0, 99))
def test_a_break_is_dated_and_its_slope_ratio_found(first, ratio, seed):
    rain_mm = frontal_rain(150, 6, seed)
    rain_mm[first:, 2] *= ratio
    found = verdicts(rain_mm)
    (wrong,) = found[2].wrong
    assert faulty(found) == [2]
    assert (wrong.first, wrong.last) == (pytest.approx(FIRST + first, abs=4), NO_END)
    assert wrong.ratio == pytest.approx(ratio, rel=0.2)


@pytest.mark.parametrize(
    ("days", "text"),
    [
        (slice(None), "From its first day this gauge has caught 0.2 times as much as its neighbours."),
        (slice(0, 61), "Until 30 Jun 2024 this gauge caught 0.2 times as much as its neighbours."),
        (
            slice(61, 82),
            "From 1 Jul 2024 to 21 Jul 2024 this gauge caught 0.2 times as much as its neighbours.",
        ),
    ],
)
def test_the_wrong_side_is_the_one_that_is_unlike_the_neighbours(days, text):
    rain_mm = np.tile(frontal_rain(150, 1), 6)
    rain_mm[days, 0] /= 5
    (finding,) = verdicts(rain_mm)[0].findings
    assert sentence(finding.name, finding.evidence) == text


def test_gaps_a_dry_season_and_slips_make_no_break():
    rain_mm = frontal_rain(240, 6)
    rain_mm[80:160] = 0
    rain_mm[np.random.default_rng(1).random(rain_mm.shape) < 0.2] = np.nan
    rain_mm[10:50, 1] = np.nan
    rain_mm[[200, 202, 230], 0] = 9928, 0, 95
    assert [len(verdict.stretches) for verdict in verdicts(rain_mm)] == [1] * 6


def test_faulty_neighbours_do_not_drag_a_sound_station_down():
    rain_mm = frontal_rain(120, 9)
    rain_mm[60:, [1, 2]] = 0
    rain_mm[30:, 3] *= 5
    assert faulty(verdicts(rain_mm)) == [1, 2, 3]


@pytest.mark.parametrize("rain_mm", [frontal_rain(12, 5), frontal_rain(200, 5) / 50, frontal_rain(200, 1)])
def test_a_short_or_dry_or_lonely_record_is_not_judged(rain_mm):
    assert verdicts(rain_mm)[0].stretches == ()


def test_a_lone_station_is_judged_by_the_radar_whatever_its_steady_bias():
    rain_mm = frontal_rain(120, 2)
    rain_mm, radar_mm = rain_mm[:, :1], rain_mm[:, 1:] / 2
    assert len(verdicts(rain_mm, radar_mm)[0].stretches) == 1
    assert not verdicts(rain_mm, radar_mm)[0].wrong
    rain_mm[61:] /= 2
    (finding,) = verdicts(rain_mm, radar_mm)[0].findings
    assert (finding.evidence["case"], finding.evidence["first"]) == ("radar_since", "2024-07-01")


def test_a_change_in_the_radars_calibration_is_not_blamed_on_scattered_gauges():
    rain_mm, radar_mm = np.split(frontal_rain(120, 12), 2, axis=1)
    radar_mm[60:] /= 2.5
    found = verdicts(rain_mm, radar_mm, apart_degrees=1)
    assert [(v.reference, len(v.stretches), v.wrong) for v in found] == [("radar", 1, [])] * 6


def test_a_wet_hill_that_the_radar_also_sees_is_sound():
    rain_mm, radar_mm = np.split(frontal_rain(90, 12), 2, axis=1)
    rain_mm[:, 0] *= 2
    assert faulty(verdicts(rain_mm, radar_mm)) == [0]
    radar_mm[:, 0] *= 2
    assert faulty(verdicts(rain_mm, radar_mm)) == []


def test_a_further_change_after_an_accepted_one_is_flagged():
    rain_mm = frontal_rain(180, 6)
    rain_mm[61:, 0] /= 2
    rain_mm[121:, 0] /= 3
    found = verdicts(rain_mm, accepted={0: [Stretch(FIRST + 58, NO_END, 0.5)]})[0]
    assert [(s.first, s.accepted, s.is_wrong) for s in found.stretches] == [
        (NO_START, False, False),
        (FIRST + 61, True, False),
        (FIRST + 121, False, True),
    ]


@pytest.mark.parametrize(
    ("dry", "wet", "result"), [(25, 30, (25, 30)), (24, 30, None), (29, 29, None), (0, 0, None)]
)
def test_a_gauge_is_dropped_when_dry_on_over_80_percent_of_30_wet_days(dry, wet, result):
    reference_mm = np.append(np.full(wet, 0.6), np.full(200, 0.5))
    rain_mm = np.full(wet + 200, 0.4)
    rain_mm[dry:wet] = 0.5
    assert double_mass.mostly_dry(rain_mm, reference_mm, LIMITS) == result
