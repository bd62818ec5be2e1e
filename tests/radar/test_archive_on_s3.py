from dataclasses import asdict
from datetime import date

import numpy as np
import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from numpy.testing import assert_array_equal

from groundwork import s3
from groundwork.errors import InputError
from radar import tiles
from radar.archive import Archive
from radar.models import GridDay
from radar.science.grid import Grid

GRID = Grid("EPSG:32647", 620_000, 1_530_000, 600, 600, 200, 170)
DAYS = 3
RAIN_MM = (np.random.default_rng(0).normal(size=(DAYS * 24, *GRID.shape)) - 1).clip(0).astype("f4")
RAIN_MM[:, 32:64, :32] = np.nan
FILES = [tiles.encode(day) for day in np.split(RAIN_MM, DAYS)]


def store(files):
    whole = {"grid": asdict(GRID), "covered_hours": [*range(24)]}
    return [
        GridDay(
            date=date(2024, 7, 1 + n), file=default_storage.save(f"{n}.tiles", ContentFile(data)), **whole
        )
        for n, data in enumerate(files)
    ]


def traffic(bucket):
    """The requests and bytes since it was last asked."""
    sizes = [size for _, size in bucket.answers]
    bucket.answers.clear()
    return len(sizes), sum(sizes)


def test_a_point_fetches_only_its_tiles_and_only_once(on_s3):
    days = store(FILES)
    traffic(on_s3)
    assert_array_equal(Archive(days).series([100], [70]), RAIN_MM[:, [100], [70]])
    requests, size = traffic(on_s3)
    assert requests == 2 * DAYS
    assert size < sum(map(len, FILES)) / 10
    assert_array_equal(Archive(days).series([101, 40], [71, 5]), RAIN_MM[:, [101, 40], [71, 5]])
    assert traffic(on_s3) == (0, 0)


def test_a_map_or_many_points_take_two_requests_a_day(on_s3):
    days = store(FILES)
    traffic(on_s3)
    for hour in (30, 31):
        assert_array_equal(Archive(days).maps(slice(hour, hour + 1))[0], RAIN_MM[hour])
    assert traffic(on_s3) == (2, len(FILES[1]))
    rows, columns = np.random.default_rng(1).integers(0, GRID.shape, (40, 2)).T
    assert_array_equal(Archive(days).series(rows, columns, slice(24)), RAIN_MM[:24, rows, columns])
    assert traffic(on_s3)[0] == 2


def test_the_cache_is_bounded_and_a_read_may_be_larger(on_s3, monkeypatch):
    monkeypatch.setattr(s3, "CACHED_BLOCKS", 8)
    monkeypatch.setattr(tiles, "MAX_READ_BYTES", 2**18)
    days = store(FILES[:1])
    traffic(on_s3)
    for _twice in range(2):
        assert_array_equal(Archive(days).maps(slice(24)), RAIN_MM[:24])
        requests, size = traffic(on_s3)
        assert requests > len(FILES[0]) / 2**18
        assert size >= len(FILES[0]) - 8 * s3.BLOCK_BYTES


def test_a_lost_short_or_damaged_file_is_named_and_reads_again_once_restored(on_s3):
    damaged = FILES[0][:32] + bytes(range(200)) * 2 + FILES[0][432:]
    days = store([b"", FILES[0][: s3.BLOCK_BYTES], damaged, FILES[0][:-1], FILES[0]])
    default_storage.delete("4.tiles")
    for day in days:
        with pytest.raises(InputError, match=f"{day.date} cannot be read"):
            Archive([day]).series([199], [169])
    for day in days:
        default_storage.save(day.file.name, ContentFile(FILES[0]))
        assert_array_equal(Archive([day]).series([199], [169]), RAIN_MM[:24, [199], [169]])
