"""GeoTIFF, which has no standard place for a time or a unit."""

import re
import warnings
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import rasterio
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioIOError
from rasterio.io import DatasetReader

from groundwork.errors import InputError
from radar.formats import fields
from radar.formats.errors import incomplete, require_length
from radar.formats.layer import Layer
from radar.formats.limits import require_size
from radar.formats.odim.data import UNITS
from radar.formats.options import ReadOptions
from radar.formats.packing import unpack
from radar.formats.projections import parse_crs
from radar.formats.units import seconds_in
from radar.science.grid import Grid

# Otherwise GDAL takes georeferencing, masks and metadata from files beside this one, and those can name more.
_THIS_FILE_ONLY = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "GDAL_GEOREF_SOURCES": "INTERNAL",
}
# The Finnish service nests a list of items in one tag. No XML parser sees it, so no entity is expanded.
_ITEM = re.compile(
    r'<Item name="([^"<>]{1,80})"(?: unit="([^"<>]{0,40})")?[^<>]{0,200}>([^<>]{0,200})</Item>'
)
# Not TIFFTAG_DATETIME, which is when the file was saved.
_TIME_TAGS = ("observation time", "valid time", "nominal time", "time", "datetime", "timestamp")


def read(path: Path, options: ReadOptions) -> Iterator[Layer]:
    with rasterio.Env(**_THIS_FILE_ONLY), warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)  # refused below, in plainer words
        try:
            image = rasterio.open(path, driver="GTiff")
        except RasterioIOError as error:
            raise incomplete("its directory of images is missing or damaged") from error
        with image:
            layer = _layer(image, _band(image, options.variable), path.stat().st_size, options)
    yield layer


def _band(image: DatasetReader, wanted: str | None) -> int:
    if ColorInterp.red in image.colorinterp:
        raise InputError(
            "This is a coloured picture of the radar, not its values. Ask for the data as numbers."
        )
    bands = {
        description or str(band): band
        for band, description, colour in zip(
            image.indexes, image.descriptions, image.colorinterp, strict=True
        )
        if colour != ColorInterp.alpha
    }
    if wanted:
        return int(wanted) if wanted in map(str, image.indexes) else bands[fields.named(wanted, bands)]
    if image.count - image.colorinterp.count(ColorInterp.alpha) > 1:
        raise InputError(f"The file has several bands: {fields.listing(bands)}. Name one with --variable.")
    return next(iter(bands.values()))


def _layer(image: DatasetReader, band: int, file_bytes: int, options: ReadOptions) -> Layer:
    require_size(image.shape)
    require_size((*image.block_shapes[band - 1], image.count), "tile")
    _require_whole(image, band, file_bytes)
    grid, order = _grid(image, options)
    tags = _tags(image, band)

    def numbers(*names: str) -> list[float]:
        return [float(tags[name]) for name in names if name in tags]

    gain, offset = image.scales[band - 1], image.offsets[band - 1]
    if (gain, offset) == (1, 0):
        gain, offset = (
            (*numbers("gain", "scale factor", "scale"), 1)[0],
            (*numbers("offset", "add offset"), 0)[0],
        )
    missing = numbers("nodata", "missing value") + ([] if image.nodata is None else [image.nodata])
    values = unpack(image.read(band), gain=gain, offset=offset, missing=missing, dry=numbers("undetect"))
    if MaskFlags.per_dataset in image.mask_flag_enums[band - 1]:
        values[image.read_masks(band) == 0] = np.nan
    name = tags.get("quantity") or image.descriptions[band - 1] or f"band {band}"
    units = image.units[band - 1] or tags.get("units") or tags.get("unit") or tags.get("quantity unit")
    units = units or UNITS.get(name.upper())
    return Layer(name, units, values[order], grid, _time(tags), _period(tags))


def _require_whole(image: DatasetReader, band: int, file_bytes: int) -> None:
    height, width = image.block_shapes[band - 1]
    last = f"{(image.width - 1) // width}_{(image.height - 1) // height}"
    start, size = (
        image.get_tag_item(f"BLOCK_{item}_{last}", "TIFF", bidx=band) for item in ("OFFSET", "SIZE")
    )
    if start and size:
        require_length(file_bytes, int(start) + int(size))
    elif image.nodata is None:  # GDAL would read what was never written as 0
        raise incomplete("its last rows were never written")


def _grid(image: DatasetReader, options: ReadOptions) -> tuple[Grid, tuple[slice, slice]]:
    """The grid, and the slices that put the image's north-west corner first."""
    dx, shear_x, x, shear_y, dy, y = image.transform[:6]
    if image.transform.is_identity:
        raise InputError("The TIFF does not say where on Earth it is. World files (.tfw) are not read.")
    if shear_x or shear_y:
        raise InputError("The image is rotated. Make it north-up first, for example with gdalwarp.")
    if not (definition := options.crs or (image.crs and image.crs.to_wkt())):
        raise InputError("The file gives no map projection. Give --crs.")
    west, north = min(x, x + dx * image.width), max(y, y + dy * image.height)
    grid = Grid(parse_crs(definition).to_wkt(), west, north, abs(dx), abs(dy), *image.shape)
    return grid, np.s_[:: -1 if dy > 0 else 1, :: 1 if dx > 0 else -1]


def _tags(image: DatasetReader, band: int) -> dict[str, str]:
    tags = image.tags() | image.tags(band)
    for name, unit, value in _ITEM.findall(tags.get("GDAL_METADATA", "")):
        tags |= {name: value, f"{name} unit": unit}
    return {name.lower().replace("_", " "): value.strip() for name, value in tags.items()}


def _time(tags: dict[str, str]) -> datetime | None:
    """A time with no zone could be local, so only the Finnish tag, which is in UTC, may lack one."""
    if re.fullmatch(r"\d{12}", digits := tags.get("observation time", "")):
        return datetime.strptime(digits, "%Y%m%d%H%M").replace(tzinfo=UTC)
    for name in _TIME_TAGS:
        try:
            time = datetime.fromisoformat(re.sub(" ?UTC$", "Z", tags.get(name, "")))
        except ValueError:
            continue
        if time.tzinfo:
            return time.astimezone(UTC)
    return None


def _period(tags: dict[str, str]) -> timedelta | None:
    seconds = seconds_in(tags.get("accumulation time unit", ""))
    return timedelta(seconds=seconds * float(tags["accumulation time"])) if seconds else None
