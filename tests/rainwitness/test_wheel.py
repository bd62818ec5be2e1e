import re
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import requests

from tests.sites import ROOT, Site


def test_the_wheel_runs_the_demo_from_any_folder(tmp_path, request):
    uv, python = Path(sys.executable).with_name("uv"), tmp_path / "env/bin/python"
    subprocess.run([uv, "build", "--quiet", "--wheel", "--out-dir", tmp_path, ROOT], check=True)
    venv.create(tmp_path / "env")
    subprocess.run(
        [uv, "pip", "install", "-q", "--no-deps", "-p", python, *tmp_path.glob("*.whl")], check=True
    )
    # It borrows this environment's libraries. A path named in a .pth file does not bring the clone along.
    (packages,) = (tmp_path / "env/lib").glob("*/site-packages")
    (packages / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    site = Site(tmp_path / "elsewhere", [python.with_name("rainwitness")])
    request.addfinalizer(site.stop)
    site.serve(command="demo")

    links = re.findall(r"http\S+/join/\S+", site.log.read_text())
    assert len(links) == 4
    for link in links:
        visitor = requests.Session()
        token = re.search(r'csrfmiddlewaretoken" value="(\w+)', visitor.get(link).text)[1]
        page = visitor.post(link, {"csrfmiddlewaretoken": token})
        assert "/n/simulated-tubma/" in page.url
        assert "Simulated data" in page.text
        for address in re.findall(r'(?:src|href)="(/static/[^"]+)', page.text):
            assert visitor.get(site.url + address).ok, address
    assert "เข้าสู่ระบบ" in requests.get(f"{site.url}/sign-in/?lang=th").text
    assert str(packages) in site.run("shell", "-v0", "-c", "import citizen; print(citizen.__file__)")
