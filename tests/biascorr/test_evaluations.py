"""The command, the page, and the report that both give."""

import io
import zipfile

import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from playwright.sync_api import expect

from biascorr.evaluation import job, making, report
from biascorr.evaluation.files import TABLES
from biascorr.models import Evaluation
from biascorr.science.methods import METHODS
from citizen.models import GaugeHour, Network, Reading, Role, Station
from groundwork import jobs
from groundwork.models import Job
from tests.biascorr.networks import store_basin
from tests.factories import make_member, make_network

PAGE = "/n/tubma/evaluations/"
QUICK = {"methods": ["kf"], "bands_km": "40 90"}


@pytest.fixture
def no_plots(monkeypatch):
    """They take most of the time."""
    monkeypatch.setattr(report.figures, "draw", lambda *arguments: ())


def test_the_command_writes_every_table_and_a_report_that_names_no_volunteer(db, tmp_path, capsys):
    network, *_ = store_basin(5)
    Network.objects.update(simulated=True, name="<script>Tubma")
    Station.objects.update(name="Somchai's garden")
    Station.objects.filter(code="C0").update(code="=C0")
    call_command(
        "evaluate", "tubma", "--out", str(out := tmp_path / "new" / "folder"), "--bands-km", "2", "20"
    )
    assert {path.name for path in out.iterdir()} == {"report.html", *(f"{name}.csv" for name in TABLES)}
    assert not any("Somchai" in path.read_text("utf-8") for path in out.iterdir())
    page, gauges = (out / "report.html").read_text("utf-8"), pd.read_csv(out / "gauges.csv")
    for words in (f"revision {network.revision}", "Simulated data", "90% bounds", "one more volunteer"):
        assert words in page
    assert (page.count('src="data:image/svg+xml;base64,'), page.count("src=")) == (9, 9)
    assert "<script" not in page
    assert set(gauges.band.dropna()) == {"2–20 km"}  # each is 4 km from a citizen gauge
    assert "'=C0" in set(gauges.gauge)
    assert (set(gauges.revision), set(gauges.simulated)) == ({network.revision}, {True})
    assert "There is too little rain" in capsys.readouterr().out


@pytest.mark.parametrize("kept", ["A0", "C0"])
def test_one_dry_gauge_still_gives_a_report(network, tmp_path, kept):
    Reading.objects.exclude(station__code=kept).update(status="rejected")
    GaugeHour.objects.exclude(station__code=kept).delete()
    for model in (Reading, GaugeHour):
        model.objects.update(rain_mm=0)
    (tmp_path / "bands.csv").write_text("from an earlier time")
    call_command("evaluate", "tubma", "--out", str(tmp_path), stdout=(said := io.StringIO()))
    assert "There is too little rain" in (tmp_path / "report.html").read_text("utf-8")
    assert "are not part of it: bands.csv" in said.getvalue()


def test_the_command_names_what_is_lacking(db, tmp_path):
    make_network("bare")
    (tmp_path / "file").touch()
    for out, cause in ((tmp_path, "no radar hours yet"), (tmp_path / "file", "is a file")):
        with pytest.raises(CommandError, match=cause):
            call_command("evaluate", "bare", "--out", str(out))


def test_a_large_network_leaves_out_local_unless_asked(network, researcher, client, monkeypatch, no_plots):
    monkeypatch.setattr("biascorr.science.evaluation.trials.MAX_LOCAL_GAUGES", 6)
    findings = making.make(network, None, [40], lambda fraction: None).findings
    assert set(findings.tables["cases"].method) == set(METHODS) - {"local"}
    assert "tried only on request" in findings.notes[0]
    assert "local" not in client.get(PAGE).context["form"].initial["methods"]


def test_inputs_that_change_while_they_are_read_are_read_again(network, monkeypatch, no_plots):
    gather, changes = making.gather, [network.mark_changed]

    def interrupted(*arguments):
        evidence = gather(*arguments)
        while changes:
            GaugeHour.objects.filter(station__code="A0").delete()
            changes.pop()()
        return evidence

    monkeypatch.setattr(making, "gather", interrupted)
    made = making.make(Network.objects.get(), ["kf"], [40], lambda fraction: None)
    assert made.revision == Network.objects.get().revision
    assert "A0" not in set(made.findings.tables["gauges"].gauge)


def test_the_page_runs_a_job_and_offers_its_files(network, researcher, client, no_plots):
    with jobs.inline():
        address = client.post(PAGE, QUICK).url
    assert jobs.KINDS["evaluate"].queue == "downloads"
    assert "files/cases.csv" in client.get(address).text
    table = client.get(f"{address}files/cases.csv")
    assert f"tubma-r{network.revision}-evaluation-cases.csv" in table["Content-Disposition"]
    assert set(pd.read_csv(io.BytesIO(table.content)).method) == {"raw", "kf"}
    assert (
        zipfile.ZipFile(io.BytesIO(client.get(f"{address}files/all.zip").getvalue())).read("cases.csv")
        == table.content
    )
    assert client.get(f"{address}files/siting.csv").status_code == 404
    network.mark_changed()
    assert "have changed since" in client.get(address).text


def test_one_runs_at_a_time_and_can_be_cancelled(researcher, client):
    address = client.post(PAGE, QUICK).url
    assert client.post(PAGE, QUICK).url == address
    assert "Another evaluation is under way" in client.post(PAGE, QUICK | {"methods": ["mfb"]}).text
    client.post(f"{address}cancel/")
    job.evaluate(Evaluation.objects.get().pk)
    assert "It was cancelled." in client.get(address).text
    assert client.post(PAGE, QUICK).url != address


def test_a_running_job_stops_when_it_is_cancelled(network, monkeypatch):
    evaluation, read = job.request(network, ["kf"], [40]), making.gather

    def cancel_and_read(*arguments):
        Evaluation.objects.update(state="failed", error="It was cancelled.")
        return read(*arguments)

    monkeypatch.setattr(making, "gather", cancel_and_read)
    monkeypatch.setattr(report, "write", lambda *arguments: pytest.fail("It went on."))
    job.evaluate(evaluation.pk)
    assert Evaluation.objects.get().error == "It was cancelled."


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"methods": []}, "at least one"),
        ({"bands_km": "12,5 40"}, "with spaces between, such as"),
        ({"bands_km": "90 40"}, "in rising order"),
    ],
)
def test_the_form_says_what_is_wrong(db, client, change, cause):
    client.force_login(make_member(make_network("tubma"), Role.RESEARCHER))
    response = client.post(PAGE, QUICK | change)
    assert (response.status_code, cause in response.text) == (400, True)


def test_a_failure_shows_its_cause_and_old_evaluations_go_with_their_files(db, client, monkeypatch):
    client.force_login(make_member(make_network("tubma"), Role.RESEARCHER))
    assert "needs radar hours and gauges" in client.get(PAGE).text
    with jobs.inline():
        address = client.post(PAGE, QUICK).url
    assert "no radar hours yet" in client.get(address).text
    Evaluation.objects.update(file=(name := default_storage.save("evaluations/old.zip", io.BytesIO(b"old"))))
    monkeypatch.setattr(job, "MAX_KEPT", 1)
    address = client.post(PAGE, QUICK).url
    assert (Evaluation.objects.count(), default_storage.exists(name)) == (1, False)
    Job.objects.update(tries=jobs.MAX_TRIES)
    assert "could not finish it" in client.get(address).text


def test_the_report_looks_the_same_on_the_site_and_as_a_saved_file(
    researcher, live_server, client, browser, tmp_path, monkeypatch
):
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")  # Playwright keeps an event loop on this thread
    page, faults = browser.new_page(), []
    page.context.add_cookies(
        [{"name": "sessionid", "value": client.session.session_key, "url": live_server.url}]
    )
    page.on("console", lambda message: faults.append(message.text) if message.type == "error" else None)
    page.goto(live_server.url + PAGE)
    page.get_by_label("local:").uncheck()
    page.get_by_role("button", name="Start").click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    Evaluation.objects.update(percent=40)
    expect(page.get_by_role("progressbar")).to_have_attribute("value", "40", timeout=30_000)
    job.evaluate(Evaluation.objects.get().pk)
    with page.expect_download() as download:
        page.get_by_role("link", name="Save the report").click()
    download.value.save_as(saved := tmp_path / "report.html")
    page.get_by_role("link", name="Read the report").click()
    page.wait_for_url("**/report/")

    looks = """() => [getComputedStyle(document.querySelector(".verdict")).backgroundColor,
        document.body.scrollHeight, [...document.images].map(image => image.naturalWidth > 0)]"""
    on_site = page.evaluate(looks)
    page.context.set_offline(True)
    page.goto(saved.as_uri())
    assert page.evaluate(looks) == on_site
    assert (on_site[0], on_site[2], faults) == ("rgb(227, 240, 248)", [True] * 7, [])
    assert Axe().run(page).response["violations"] == []
