"""What the phone downloads and uploads, and what a large photo costs the server beside plain Pillow.

    RAINWITNESS_TEST_DATA=… uv run --all-extras python benchmarks/photos.py [FOLDER]

The photos are an iPhone's picture, the same enlarged, and the same with a simulated gauge a third as high.
The shrunken copies are left in FOLDER, if one is named, to judge the scale marks by.
"""

import base64
import io
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pillow_heif
from PIL import Image
from playwright.sync_api import sync_playwright

from rainwitness.demo.photos import gauge
from tests.sites import Site

HEIC = Path(os.environ["RAINWITNESS_TEST_DATA"]) / "photos" / "arrow.heic"
LOADED = "performance.getEntries().reduce((sum, entry) => sum + (entry.encodedBodySize ?? 0), 0)"
SHRUNKEN = """async () => {
    const { shrink } = await import("/static/js/report/shrink.js");
    const bytes = new Uint8Array(await shrink(document.getElementById("picked").files[0]));
    return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}"""
DECODERS = {
    "Rainwitness": "from citizen.science.pictures import develop; develop(data)",
    "Pillow, decoded whole": (
        "from PIL import Image, ImageOps; import pillow_heif; pillow_heif.register_heif_opener(); "
        "Image.MAX_IMAGE_PIXELS = None; image = ImageOps.exif_transpose(Image.open(io.BytesIO(data))); "
        "image.thumbnail((4096, 4096)); image.save(io.BytesIO(), 'JPEG', quality=85)"
    ),
}
MEASURED = """import io, re, sys, time
data = open(sys.argv[1], "rb").read()
{}
print(time.process_time(), int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1000)"""


def on_the_phone(folder: Path, photos: list[Path]) -> None:
    site = Site(folder / "site")
    (site.folder / "stations.csv").write_text("id,latitude,longitude,kind\nR1,12.75,101.2,citizen\n")
    site.env["RAINWITNESS_URL"] = site.url
    for command in (
        "init",
        "add_network tubma --timezone Asia/Bangkok",
        "import_stations tubma stations.csv",
    ):
        site.run(*command.split())
    try:
        site.serve()
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(locale="th")
            page.goto(site.run("invite", "tubma", "R1").strip())
            page.click("button.primary")
            page.wait_for_url("**/report/")
            print(f"First load of the report page, in Thai: {page.evaluate(LOADED) / 1000:.0f} kB")
            page.evaluate(
                """document.body.insertAdjacentHTML("beforeend", '<input type="file" id="picked">')"""
            )
            for photo in photos:
                page.set_input_files("#picked", photo)
                sent = base64.b64decode(page.evaluate(SHRUNKEN))
                photo.with_suffix(".sent.jpg").write_bytes(sent)
                size = Image.open(io.BytesIO(sent)).size
                print(f"{photo.name}: {photo.stat().st_size // 1000} kB, sent as {len(sent) // 1000}, {size}")
    finally:
        site.stop()


def on_the_server(photos: list[Path]) -> None:
    print(f"\n{'File':<22}{'Decoder':<24}{'CPU, s':>8}{'Peak, MB':>10}")
    for photo in photos:
        for name, code in DECODERS.items():
            answer = subprocess.check_output([sys.executable, "-c", MEASURED.format(code), photo])
            seconds, megabytes = map(float, answer.split())
            print(f"{photo.name:<22}{name:<24}{seconds:>8.1f}{megabytes:>10.0f}")


def main(folder: Path) -> None:
    plain, with_gauge, huge = (folder / f"{name}.jpg" for name in ("12mp", "12mp-gauge", "200mp"))
    scene = pillow_heif.open_heif(HEIC).to_pillow()
    scene.info.clear()
    scene.save(plain, quality=92)
    scene.resize((12240, 16320), Image.Resampling.NEAREST).save(huge, quality=92)
    drawn = gauge(12.5).resize((538, 1344))
    scene.paste(drawn, (1200, 1300), drawn)
    scene.save(with_gauge, quality=92)
    on_the_phone(folder, [plain, with_gauge])
    on_the_server([plain, HEIC, huge])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
