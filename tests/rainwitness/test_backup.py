import re
import threading
import zipfile

import requests
from django.core.files.base import ContentFile

from groundwork.storage import HELD, DurableStorage, walk
from tests.rainwitness import mornings
from tests.sites import Site, new_database


def sign_in(site):
    link = site.run("add_member", "tubma", "moderator").strip().replace(":8000/", f":{site.port}/")
    browser = requests.Session()
    token = re.search(r'csrfmiddlewaretoken" value="(\w+)', browser.get(link).text)[1]
    account = {"username": "moderator", "password1": "wet-season-2567", "password2": "wet-season-2567"}
    browser.post(link, account | {"csrfmiddlewaretoken": token}).raise_for_status()
    return browser


def everything(morning, browser):
    morning.settle()
    routes = ["points.csv", "bias.csv", "readings.csv", "stations.csv", "points.csv?release=first"]
    answers = [morning.call(route) for route in routes]
    for station in mornings.AMOUNTS:
        answers.append(browser.get(f"{morning.site.url}/n/tubma/photos/{morning.reading_id(station)}.jpg"))
    assert [(answer.status_code, answer.history) for answer in answers] == [(200, [])] * len(answers)
    return [answer.content for answer in answers]


def test_a_running_site_moves_to_postgresql_and_s3_and_back_unchanged(
    tmp_path, postgres_server, bucket_server
):
    first, last = Site(tmp_path / "first", DATABASE_URL=""), Site(tmp_path / "last", DATABASE_URL="")
    moved = Site(
        tmp_path / "moved", DATABASE_URL=new_database(postgres_server.url), **bucket_server.variables
    )
    morning = mornings.prepare(first, "tubma")["tubma"]
    moved.env["RAINWITNESS_SECRET_KEY"] = (first.home / "secret_key").read_text()
    try:
        first.serve()
        morning.play()
        morning.settle()
        morning.call("releases/", {"name": "first"}).raise_for_status()
        browser = sign_in(first)
        before = everything(morning, browser)
        for source, target in ((first, moved), (moved, last)):
            source.run("backup", source.folder / "backup.zip")
            restored = target.attempt("restore", source.folder / "backup.zip")
            assert (restored.returncode, restored.stderr) == (0, "")
            target.serve()
            morning.site = target
            assert everything(morning, browser) == before
        assert morning.has_every_original()
        assert not (moved.home / "files").exists()

        # The moved site goes on working: new rows get new ids, and new files go to the bucket.
        morning.site = moved
        morning.call("day-approvals/", {"date": mornings.DAYS[-1], "approved": False}).raise_for_status()
        assert "provisional" in morning.outcome()["points"]
        morning.call("releases/", {"name": "second"}).raise_for_status()
        assert "already has data" in last.attempt("restore", first.folder / "backup.zip").stderr
    finally:
        for site in (first, moved, last):
            site.stop()


def test_a_file_deleted_during_a_backup_is_held_until_the_backup_ends(tmp_path):
    storage = DurableStorage(tmp_path)
    storage.save("grids/old", ContentFile(b"rain"))
    with storage.holding():
        other_process = threading.Thread(target=DurableStorage(tmp_path).delete, args=["grids/old"])
        other_process.start()
        other_process.join()
        assert not storage.exists("grids/old")
        assert (tmp_path / HELD / "grids/old").read_bytes() == b"rain"
    assert list(walk(storage)) == []


def test_another_secret_key_is_warned_of_and_newer_data_and_damaged_backups_are_refused(site, tmp_path):
    empty = Site(tmp_path / "empty")
    site.run("backup", backup := tmp_path / "backup.zip")
    (cut := tmp_path / "cut.zip").write_bytes(backup.read_bytes()[:-100])
    assert "damaged" in empty.attempt("restore", cut).stderr
    with zipfile.ZipFile(newer := tmp_path / "newer.zip", "w") as archive:
        archive.writestr("format", "99")
    assert "newer Rainwitness" in empty.attempt("restore", newer).stderr
    empty.env["RAINWITNESS_SECRET_KEY"] = "another"
    restored = empty.attempt("restore", backup)
    assert restored.returncode == 0
    assert "every volunteer needs a new card" in restored.stderr
    assert (empty.home / "secret_key").read_text() == (site.home / "secret_key").read_text()

    future = "INSERT INTO django_migrations VALUES (9999, 'citizen', '9999_future', '2099-01-01')"
    site.run(
        "shell", "-v0", "-c", f"from django.db import connection; connection.cursor().execute({future!r})"
    )
    assert "newer Rainwitness" in site.attempt("serve").stderr
    (empty.home / "format").write_text("99\n")
    assert "newer Rainwitness" in empty.attempt("init").stderr
