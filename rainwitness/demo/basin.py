"""A simulated Tubma basin: the true rain, and what a biased radar and imperfect gauges make of it.

    record = Basin(Options(seed=3, displacement_km=(4, -2))).record(range(30))

Days are numbered from `Options.first_day`. Each depends only on the options and its number, so any
stretch can be made alone and fits the rest. A rain day, 07:00 to 07:00 in Thailand, is a UTC date.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from enum import IntEnum, auto

import cv2
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radar.science.hourly import RainArray
from radar.science.scan import NO_ECHO_DBZ, Scan
from radar.science.settings import RadarSettings
from rainwitness.demo.layout import GRID, Gauge, place_gauges
from rainwitness.demo.weather import TEXTURE_KM, Field, Numbers, Texture, Weather, draw_weather

TIP_MM = 0.5
TRUTH_STEPS = 10  # an hour
SPECKLE_DB = 1
WEAKEST_ECHO_DBZ = 8


@dataclass(frozen=True)
class Options:
    """Biases and errors are in log10. A bias is truth over radar: if positive, the radar reads low."""

    seed: int = 0
    first_day: date = date(2019, 8, 1)  # the date on which day 0 is read
    # The radar's mean field bias is an hourly AR(1) process.
    bias_mean: float = 0.12
    bias_r1: float = 0.9
    bias_sigma2: float = 0.04
    noise_sd: float = 0.1  # of each pixel's hour, alike over a few km
    displacement_km: tuple[float, float] = (0, 0)  # how far east and north of the rain the radar puts it
    spatial_bias_sd: float = 0  # constant in time, smooth over tens of km
    gauge_error_sd: float = 0.06  # of a gauge's hour against its pixel's

    def __post_init__(self) -> None:
        if not 0 <= self.bias_r1 <= 0.999:
            raise ValueError("bias_r1 must be from 0 to 0.999.")
        for name in ("seed", "bias_sigma2", "noise_sd", "spatial_bias_sd", "gauge_error_sd"):
            if not getattr(self, name) >= 0:
                raise ValueError(f"{name} must be 0 or more.")


@dataclass(frozen=True)
class Record:
    """A run of days. Tables have a column for each gauge's code, and hours are labelled by their end."""

    truth: RainArray
    radar: RainArray
    beta: pd.Series  # each hour's true mean field bias
    automatic_mm: pd.DataFrame  # hourly, in whole tips
    citizen_mm: pd.DataFrame  # by the date of reading, to half a mm; nobody errs and nothing overflows
    citizen_catch_mm: pd.DataFrame  # hourly, which no volunteer knows


class Stream(IntEnum):
    """Each has random numbers of its own, so that changing one option leaves all else as it was."""

    PLACES = auto()
    TEXTURES = auto()
    WEATHER = auto()
    BIAS = auto()
    NOISE = auto()
    SPECKLE = auto()
    GAUGES = auto()
    VOLUNTEERS = auto()


class Basin:
    grid = GRID

    def __init__(self, options: Options) -> None:
        self.options = options
        self.citizen, self.automatic = place_gauges(self.random(Stream.PLACES))
        rng = self.random(Stream.TEXTURES)
        self._rain_texture = Texture(rng, largest_km=22, slope=3.2)
        self._noise_texture = Texture(rng, largest_km=12, slope=3)
        smooth = Texture(rng, largest_km=70, slope=8).at(np.zeros((1, 2)))[0]
        # The lasting bias of each pixel, on top of beta.
        self.spatial_bias: Field = (smooth - smooth.mean()) / smooth.std() * options.spatial_bias_sd

    def random(self, stream: Stream, day: int = 0) -> np.random.Generator:
        return np.random.default_rng([self.options.seed, stream, day % 2**32])

    def start(self, day: int) -> datetime:
        return datetime.combine(self.options.first_day, time(), UTC) + timedelta(days=day - 1)

    def pixels(self, gauges: list[Gauge]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        return GRID.locate([gauge.latitude for gauge in gauges], [gauge.longitude for gauge in gauges])

    def beta(self, day: int) -> Numbers:
        """The mean field bias in each of a day's hours."""
        r1 = self.options.bias_r1
        memory_days = math.ceil(math.log(1e-6) / math.log(max(r1, 0.1)) / 24)
        shocks = [self.random(Stream.BIAS, n).standard_normal(24) for n in range(day - memory_days, day + 1)]
        drift = np.convolve(np.concatenate(shocks), r1 ** np.arange(24 * memory_days + 1), "valid")
        return self.options.bias_mean + drift * math.sqrt(self.options.bias_sigma2 * (1 - r1**2))

    def record(self, days: range) -> Record:
        """Hourly rain, with the radar's hours as if it scanned without pause and had no hail cap."""
        if not days or days.step != 1:
            raise ValueError("Give one or more days in a row.")
        truth_mm, radar_mm = np.zeros((2, len(days), 24, *GRID.shape), np.float32)
        for n, day in enumerate(days):
            errors = self._radar_errors(day)
            for hour, rates in enumerate(self._rates(day, (np.arange(TRUTH_STEPS) + 0.5) / TRUTH_STEPS)):
                if rates is not None:
                    truth_mm[n, hour] = rates.mean(axis=0)
                    radar_mm[n, hour] = self._displace(truth_mm[n, hour]) * errors[hour]
        catches, tips = zip(*map(self._gauge_hours, days, truth_mm), strict=True)
        hour_ends = pd.date_range(self.start(days[0]) + timedelta(hours=1), periods=24 * len(days), freq="h")
        dates = [self.options.first_day + timedelta(days=day) for day in days]
        citizen_codes = [gauge.code for gauge in self.citizen]
        return Record(
            truth=RainArray(GRID, hour_ends, truth_mm.reshape(-1, *GRID.shape)),
            radar=RainArray(GRID, hour_ends, radar_mm.reshape(-1, *GRID.shape)),
            beta=pd.Series(np.concatenate([self.beta(day) for day in days]), hour_ends),
            automatic_mm=pd.DataFrame(np.concatenate(tips), hour_ends, [g.code for g in self.automatic]),
            citizen_mm=pd.DataFrame(np.round(np.sum(catches, axis=1) * 2) / 2, dates, citizen_codes),
            citizen_catch_mm=pd.DataFrame(np.concatenate(catches), hour_ends, citizen_codes),
        )

    def scans(self, days: range, *, per_hour: int = 4) -> Iterator[Scan]:
        """Reflectivity in steps of 0.5 dB, from the start of the first day to the end of the last."""
        fractions = np.arange(1, per_hour + 1) / per_hour
        for day in range(days.start - 1, days.stop):
            errors = np.concatenate([self._radar_errors(day), self._radar_errors(day + 1)[:1]])
            rng = self.random(Stream.SPECKLE, day)
            for hour, rates in enumerate(self._rates(day, fractions)):
                for step, fraction in enumerate(fractions):
                    dbz = np.full(GRID.shape, NO_ECHO_DBZ, np.float32)
                    if rates is not None:
                        # A scan on the hour counts towards two hours, so it shares their errors.
                        error = errors[hour] if fraction < 1 else np.sqrt(errors[hour] * errors[hour + 1])
                        seen_mm_h = self._displace(rates[step]) * error
                        dbz[seen_mm_h > 0] = _echo_dbz(seen_mm_h[seen_mm_h > 0], rng)
                    moment = self.start(day) + timedelta(hours=hour + fraction)
                    if moment >= self.start(days.start):
                        yield Scan(moment, "reflectivity", dbz, GRID)

    def _weather(self, day: int) -> Weather:
        return draw_weather(self.random(Stream.WEATHER, day), self._rain_texture)

    def _rates(self, day: int, fractions: Numbers) -> Iterator[Field | None]:
        """For each hour of a day, the true rates at those fractions of it; None if it is dry."""
        yesterday, today = self._weather(day - 1), self._weather(day)
        for hour in range(24):
            old, new = yesterday.rate_mm_h(24 + hour + fractions), today.rate_mm_h(hour + fractions)
            yield new if old is None else old if new is None else old + new

    def _radar_errors(self, day: int) -> Field:
        """Radar over truth, for each hour and pixel."""
        corners_km = self.random(Stream.NOISE, day).integers(0, TEXTURE_KM, (24, 2)).astype(float)
        noise_sd = self.options.noise_sd
        # Noise in the logarithm would raise the mean, so that rise is taken off with the bias.
        bias = (self.beta(day) + math.log(10) * noise_sd**2 / 2).astype(np.float32)[:, None, None]
        return np.exp(
            math.log(10) * (self._noise_texture.at(corners_km) * noise_sd - self.spatial_bias - bias)
        )

    def _displace(self, rain: Field) -> Field:
        east_km, north_km = self.options.displacement_km
        if not (east_km or north_km):
            return rain
        shift = np.array([[1, 0, east_km], [0, 1, -north_km]], float)
        moved = cv2.warpAffine(rain, shift, (GRID.columns, GRID.rows), borderMode=cv2.BORDER_REFLECT)
        return np.asarray(moved, np.float32)

    def _gauge_hours(self, day: int, truth_mm: Field) -> tuple[Numbers, Numbers]:
        """What the citizen gauges catch in each of a day's hours, and what the automatic ones tip."""
        rng, error_sd = self.random(Stream.GAUGES, day), math.log(10) * self.options.gauge_error_sd
        rows, columns = self.pixels(self.citizen + self.automatic)
        # Gauges that stand together differ from their pixel together.
        _, place = np.unique(rows * GRID.columns + columns, return_inverse=True)
        errors = np.exp(rng.standard_normal((24, len(rows)))[:, place] * error_sd - error_sd**2 / 2)
        citizen_mm, automatic_mm = np.hsplit(truth_mm[:, rows, columns] * errors, [len(self.citizen)])
        left_in_bucket = rng.random(len(self.automatic))
        tips = np.floor(left_in_bucket + automatic_mm.cumsum(axis=0) / TIP_MM)
        return citizen_mm.astype(float), np.diff(tips, axis=0, prepend=0) * TIP_MM


def _echo_dbz(rate_mm_h: Field, rng: np.random.Generator) -> Numbers:
    dbz = 10 * (math.log10(RadarSettings.zr_a) + RadarSettings.zr_b * np.log10(rate_mm_h))
    dbz += rng.normal(0, SPECKLE_DB, dbz.shape)
    return np.where(dbz < WEAKEST_ECHO_DBZ, NO_ECHO_DBZ, np.round(dbz * 2) / 2)
