"""Basins from GeoJSON, and the mean rain over them."""

import json
from contextlib import suppress

import numpy as np
import pyproj
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from biascorr.downloads import period
from biascorr.downloads.geojson import read_areas
from groundwork.errors import InputError
from tests.biascorr.basins import make_basin
from tests.biascorr.networks import store_radar
from tests.factories import make_network

SQUARE = shapely.box(101.02, 12.95, 101.05, 12.98)


def collection(*shapes, names="abcd", **members):
    features = [
        {"type": "Feature", "properties": {"Name": name}, "geometry": shape and shape.__geo_interface__}
        for name, shape in zip(names, shapes, strict=False)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **members}).encode()


@pytest.mark.django_db
def test_a_basins_rain_is_the_area_weighted_mean_of_the_pixels_that_have_a_value(
    export, tmp_path, capsys, monkeypatch
):
    monkeypatch.setattr(period, "BAND_PIXELS", 20)
    radar = make_basin(2)[0]
    radar.rain_mm[7, 2, 2] = np.nan
    store_radar(make_network(), radar)
    pixel_and_a_half, half_outside = (
        shapely.box(101.1, 12.9, 101.115, 12.91),
        shapely.box(100.99, 12.9, 101.01, 12.91),
    )
    (path := tmp_path / "basins.geojson").write_bytes(collection(SQUARE, pixel_and_a_half, half_outside))
    options = "--method", "raw", "--area", path
    table = export("area", *options)
    rain, square = table.pivot(index="time", columns="area", values="rain_mm"), radar.rain_mm[:, 2:5, 2:5]
    assert rain.a.tolist() == pytest.approx(square.mean(axis=(1, 2)), rel=1e-4, nan_ok=True)
    assert rain.b.tolist() == pytest.approx(radar.rain_mm[:, 9, 10:12] @ [2 / 3, 1 / 3], rel=1e-4)
    assert set(table[table.area == "c"].reason) == {"outside_radar"}
    assert "outside the radar: c (50.0%)" in capsys.readouterr().err
    day = export("area", *options, "--min-cover", 0.8, "--step", "day").iloc[0]
    assert (day.rain_mm, day.cover) == pytest.approx(
        (np.nanmean(square[:24], axis=(1, 2)).sum(), 8 / 9), rel=1e-4
    )


def test_a_file_as_gis_programs_save_it_gives_the_same_basin():
    to_utm = pyproj.Transformer.from_crs(4326, 32647, always_xy=True).transform
    utm = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32647"}}
    crs84 = {"type": "name", "properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}
    for data in [
        json.dumps(SQUARE.__geo_interface__).encode("utf-8-sig"),
        collection(shapely.force_3d(SQUARE.reverse()), crs=crs84),
        collection(shapely.transform(SQUARE, to_utm, interleaved=False), crs=utm),
        collection(SQUARE.centroid, None, shapely.MultiPolygon([SQUARE, SQUARE.buffer(-0.01)])),
    ]:
        ((_, shape),) = read_areas("basin.geojson", data)
        assert (shape ^ SQUARE).area < 1e-10
    assert [name for name, _ in read_areas("x", collection(*[SQUARE] * 3, names=["น้ำ", "น้ำ", None]))] == [
        *("น้ำ (1)", "น้ำ (2)", "area 3")
    ]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"{\n,}", "Line 2: this is not GeoJSON"),
        (b"PK\x03\x04\xff\xfe\xfd", "not GeoJSON"),
        (b"[" * 100_000, "not GeoJSON"),
        (collection(SQUARE.centroid), "no polygon"),
        (
            collection(SQUARE, shapely.box(7e5, 1.4e6, 7.1e5, 1.5e6)),
            "Feature 2: .* not longitude, then latitude",
        ),
        (collection(shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])), "crosses itself at 1 1"),
        (b'{"type": "Polygon", "coordinates": [[[0, 0], [1, NaN], [1, 0]]]}', "not longitude"),
        (collection(SQUARE, crs={"properties": {"name": "/etc/grid"}}), "projection is unknown"),
    ],
    ids=range(8),
)
def test_a_bad_file_is_named_with_its_cause(data, cause):
    with pytest.raises(InputError, match=f"^basin.geojson: .*{cause}"):
        read_areas("basin.geojson", data)


@given(
    st.recursive(
        st.sampled_from(
            [None, 1, 2.5, "Polygon", "Feature", [[0, 0], [1, 0], [1, 1]], [[0, 0], [1, 1], [2, 2]]]
        ),
        lambda inner: (
            st.lists(inner, max_size=3)
            | st.fixed_dictionaries(
                {"type": st.sampled_from(["Polygon", "MultiPolygon"]), "coordinates": inner}
            )
            | st.dictionaries(st.sampled_from(["type", "features", "geometry", "properties", "crs"]), inner)
        ),
        max_leaves=6,
    )
)
def test_any_json_gives_areas_or_a_message(document):
    with suppress(InputError):
        assert all(
            shape.is_valid and shape.area > 0 for _, shape in read_areas("x", json.dumps(document).encode())
        )
