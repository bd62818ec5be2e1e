"""Simulated camera files."""

import io

from PIL import ExifTags, Image


def camera_photo(size=(400, 300), *, orientation=1, taken=None, kind="JPEG", **options):
    """Grainy, with GPS tags, and red in the top left corner as its pixels are stored."""
    image = Image.effect_noise((size[0] // 4, size[1] // 4), 12).resize(size, Image.Resampling.NEAREST)
    image = image.convert("RGB")
    image.paste("red", (0, 0, size[0] // 4, size[1] // 4))
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = orientation
    exif[ExifTags.Base.Make] = "Secret make"
    exif.get_ifd(ExifTags.IFD.GPSInfo)[ExifTags.GPS.GPSLatitude] = (12, 45, 0)
    if taken:
        exif.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.DateTimeOriginal] = taken
    out = io.BytesIO()
    image.save(out, kind, exif=exif, **options)
    return out.getvalue()


def red_corner(image):
    for row, y in (("top", 5), ("bottom", image.height - 5)):
        for side, x in (("left", 5), ("right", image.width - 5)):
            red, green, _blue = image.getpixel((x, y))
            if red > 200 and green < 60:
                return f"{row} {side}"
    return None
