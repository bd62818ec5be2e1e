"""Turns a photo as a phone sent it into copies that are fit to show, within bounded memory."""

import io
import math
import struct
from dataclasses import dataclass
from datetime import datetime

from PIL import ExifTags, Image, JpegImagePlugin, PngImagePlugin, WebPImagePlugin

# The largest phone cameras make 16,320 by 12,240 pixels, as baseline JPEG or HEIC.
MAX_PIXELS = 250 * 10**6
# PNG, WebP and progressive JPEG come from editors and chat apps, and cannot be shrunk while being decoded.
MAX_PIXELS_HELD_WHOLE = 64 * 10**6
MAX_SCANS = 100  # each scan of a progressive JPEG is a pass over all of it; ten or so is usual
DISPLAY_SIDE = 4096  # enough to zoom to the scale marks
THUMBNAIL_SIDE = 400

TURNS = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}
DECODING_ERRORS = (OSError, ValueError, SyntaxError, EOFError, RuntimeError, struct.error)


class Unusable(Exception):
    """Its one argument is `unreadable`, `too_large` or `heic`."""


@dataclass(frozen=True)
class Picture:
    """Upright JPEGs with no metadata."""

    display: bytes
    thumbnail: bytes
    taken_at: datetime | None  # on the camera's clock, with no zone


def develop(data: bytes) -> Picture:
    try:
        if data[4:8] == b"ftyp":
            image, exif = _decode_heic(data)
        else:
            image, exif = _decode(data)
    except DECODING_ERRORS as error:
        raise Unusable("unreadable") from error
    orientation, taken_at = _read_exif(exif)
    if orientation in TURNS:
        image = image.transpose(TURNS[orientation])
    image.info.clear()
    display = _jpeg(image)
    image.thumbnail((THUMBNAIL_SIDE, THUMBNAIL_SIDE))
    return Picture(display, _jpeg(image), taken_at)


def _decode(data: bytes) -> tuple[Image.Image, bytes]:
    # The decoders are named because `Image.open` refuses anything over 179 megapixels.
    image: Image.Image
    if data.startswith(b"\xff\xd8"):
        image = JpegImagePlugin.JpegImageFile(io.BytesIO(data))
    elif data.startswith(b"RIFF"):
        image = WebPImagePlugin.WebPImageFile(io.BytesIO(data))
    else:
        image = PngImagePlugin.PngImageFile(io.BytesIO(data))
    progressive = "progressive" in image.info
    limit = MAX_PIXELS if image.format == "JPEG" and not progressive else MAX_PIXELS_HELD_WHOLE
    if image.width * image.height > limit or (progressive and data.count(b"\xff\xda") > MAX_SCANS):
        raise Unusable("too_large")
    image.draft("RGB", _fitted(image.size, DISPLAY_SIDE * 3 // 4))
    image.load()
    exif = image.info.get("exif", b"")
    if image.mode != "RGB":
        image = image.convert("RGB")
    image.thumbnail((DISPLAY_SIDE, DISPLAY_SIDE))
    return image, exif


def _decode_heic(data: bytes) -> tuple[Image.Image, bytes]:
    try:
        import pillow_heif
    except ImportError as error:
        raise Unusable("heic") from error
    heif = pillow_heif.open_heif(io.BytesIO(data))
    width, height = heif.size
    if width * height > MAX_PIXELS:
        raise Unusable("too_large")
    # Shrunk strip by strip, as a whole copy of the decoder's pixels would more than double the memory.
    factor = math.ceil(max(width, height) / DISPLAY_SIDE)
    image = Image.new("RGB", (math.ceil(width / factor), math.ceil(height / factor)))
    pixels, rows = memoryview(heif.data), 64 * factor
    for top in range(0, height, rows):
        size = width, min(rows, height - top)
        strip = Image.frombytes(heif.mode, size, pixels[top * heif.stride :], "raw", heif.mode, heif.stride)
        image.paste(strip.reduce(factor), (0, top // factor))
    # The decoder has turned it upright already, so EXIF must not turn it again.
    pillow_heif.set_orientation(heif.info)
    return image, heif.info.get("exif") or b""


def _fitted(size: tuple[int, int], side: int) -> tuple[int, int]:
    scale = min(1, side / max(size))
    return max(1, round(size[0] * scale)), max(1, round(size[1] * scale))


def _read_exif(block: bytes) -> tuple[int | None, datetime | None]:
    """Orientation and time. A good picture is not lost for the sake of damaged metadata."""
    exif, orientation = Image.Exif(), None
    try:
        exif.load(block)
        orientation = exif.get(ExifTags.Base.Orientation)
        details = exif.get_ifd(ExifTags.IFD.Exif)
        written = details.get(ExifTags.Base.DateTimeOriginal) or exif.get(ExifTags.Base.DateTime)
        return orientation, datetime.strptime(str(written)[:19], "%Y:%m:%d %H:%M:%S")  # noqa: DTZ007
    except DECODING_ERRORS:
        return orientation, None


def _jpeg(image: Image.Image) -> bytes:
    out = io.BytesIO()
    image.save(out, "JPEG", quality=85)
    return out.getvalue()
