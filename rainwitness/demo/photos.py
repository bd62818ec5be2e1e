"""Drawn photos of a cone gauge."""

import io
import random
from datetime import datetime
from functools import cache

from PIL import ExifTags, Image, ImageDraw, ImageFilter, ImageFont

CAPACITY_MM = 100
SIZE = 900, 1200
# The upright gauge, in pixels of its own layer.
LAYER = 480, 1200
AXIS, FULL_Y, EMPTY_Y = 240, 130, 1040
FULL_RADIUS, EMPTY_RADIUS = 185, 48
LABELS_MM = (1, 2, 3, 5, 10, 15, 20, 25, 30, 40, 50, 60, 70, 80, 90, 100)

INK = 20, 24, 30, 255
PLASTIC = 236, 241, 243, 225
WATER = 128, 186, 222, 240
SURFACE = 10, 84, 170, 255


def photo(rain_mm: float, code: str, taken_at: datetime) -> bytes:
    """A JPEG of the gauge with that much in it. `taken_at` is local time, and goes in its EXIF data."""
    place, moment = random.Random(code), random.Random(f"{code} {taken_at}")
    image = _garden(place, moment)
    tilted = gauge(rain_mm).rotate(moment.uniform(-3, 3), Image.Resampling.BILINEAR)
    image.paste(tilted, (moment.randint(90, 330), moment.randint(-30, 0)), tilted)
    draw = ImageDraw.Draw(image)
    draw.rectangle((0, SIZE[1] - 66, *SIZE), (250, 204, 60))
    caption = f"SIMULATED   {code}   {taken_at:%Y-%m-%d %H:%M}"
    draw.text((SIZE[0] / 2, SIZE[1] - 33), caption, INK, _font(42), "mm")
    exif = Image.Exif()
    exif.get_ifd(ExifTags.IFD.Exif).update(
        {
            ExifTags.Base.DateTimeOriginal: f"{taken_at:%Y:%m:%d %H:%M:%S}",
            ExifTags.Base.OffsetTimeOriginal: taken_at.isoformat()[-6:],
        }
    )
    out = io.BytesIO()
    image.save(out, "JPEG", quality=82, exif=exif)
    return out.getvalue()


def gauge(rain_mm: float) -> Image.Image:
    """The gauge on its post, upright, against nothing."""
    layer = Image.new("RGBA", LAYER)
    draw = ImageDraw.Draw(layer)
    rim_y = FULL_Y - 24
    draw.rectangle((AXIS - 75, EMPTY_Y - 70, AXIS + 75, LAYER[1]), (116, 88, 60), (80, 60, 42), 4)
    draw.polygon(_outline(rim_y), PLASTIC)
    if rain_mm > 0:
        y = _level_y(min(rain_mm, CAPACITY_MM))
        draw.polygon(_outline(y), WATER)
        draw.line((AXIS - _radius(y), y, AXIS + _radius(y), y), SURFACE, 5)
    draw.line([(AXIS - 0.85 * _radius(y), y) for y in (FULL_Y + 20, EMPTY_Y - 330)], (255, 255, 255, 235), 8)
    edge = 120, 134, 142
    draw.line([*_outline(rim_y), _outline(rim_y)[0]], edge, 5)
    draw.ellipse((AXIS - _radius(rim_y), rim_y - 16, AXIS + _radius(rim_y), rim_y + 6), PLASTIC, edge, 5)
    if rain_mm > CAPACITY_MM:
        for side in (-1, 1):
            for y in range(rim_y, 620, 70):
                x = AXIS + side * (_radius(y) + 11)
                draw.ellipse((x - 7, y, x + 7, y + 26), WATER, SURFACE, 2)
    for mark_mm in (*range(1, 50), *range(50, CAPACITY_MM + 1, 2)):
        y = _level_y(mark_mm)
        length = 46 if mark_mm in LABELS_MM else 34 if mark_mm % 5 == 0 else 22
        draw.line((AXIS - length, y, AXIS, y), INK, 2)
        if mark_mm in LABELS_MM:
            draw.text((AXIS + 8, y), str(mark_mm), INK, _font(36), "lm", stroke_width=0.5)
    draw.text((AXIS + 78, FULL_Y + 3), "mm", INK, _font(28), "lm")
    return layer


def _level_y(rain_mm: float) -> int:
    """A cone's volume grows with the cube of its radius, which spreads out the marks for light rain."""
    radius = (EMPTY_RADIUS**3 + (FULL_RADIUS**3 - EMPTY_RADIUS**3) * rain_mm / CAPACITY_MM) ** (1 / 3)
    return round(EMPTY_Y + (FULL_Y - EMPTY_Y) * (radius - EMPTY_RADIUS) / (FULL_RADIUS - EMPTY_RADIUS))


def _radius(y: float) -> float:
    return EMPTY_RADIUS + (FULL_RADIUS - EMPTY_RADIUS) * (EMPTY_Y - y) / (EMPTY_Y - FULL_Y)


def _outline(top_y: float) -> list[tuple[float, float]]:
    corners = (-1, top_y), (1, top_y), (1, EMPTY_Y), (-1, EMPTY_Y)
    return [(AXIS + side * _radius(y), y) for side, y in corners]


def _garden(place: random.Random, moment: random.Random) -> Image.Image:
    """Out of focus. A gauge keeps its surroundings, but the light and the viewpoint change each day."""
    width, height = 300, 340
    grey, light = moment.random(), moment.uniform(0.75, 1.1)
    sky = round(150 + 50 * grey), round(195 + 10 * grey), round(235 - 25 * grey)
    scene = Image.new("RGB", (width, height), sky)
    draw = ImageDraw.Draw(scene)
    horizon = place.randint(120, 200)

    def foliage(count: int, top: int, bottom: int, largest: int) -> None:
        for _ in range(count):
            green = place.randint(75, 160)
            colour = round(green * place.uniform(0.45, 0.85)), green, round(green * place.uniform(0.3, 0.5))
            centre = place.randint(0, width), place.randint(top, bottom)
            draw.circle(centre, place.randint(largest // 3, largest), colour)

    draw.rectangle((0, horizon, width, height), (place.randint(95, 160), 130, 75))
    foliage(70, horizon - 55, horizon - 10, 26)
    left = place.randint(0, width - 80)
    draw.rectangle((left, horizon - 30, left + 80, horizon + 12), (226, 216, 196))
    roof = (left - 10, horizon - 30), (left + 40, horizon - 58), (left + 90, horizon - 30)
    draw.polygon(roof, place.choice([(168, 70, 48), (70, 100, 150), (120, 118, 116)]))
    foliage(160, horizon + 22, height, 11)
    x, y = moment.randint(0, width - 210), moment.randint(0, height - 280)
    view = scene.crop((x, y, x + 210, y + 280)).filter(ImageFilter.GaussianBlur(2.2))
    return view.point(lambda value: value * light).resize(SIZE, Image.Resampling.BILINEAR)


@cache
def _font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(size)
