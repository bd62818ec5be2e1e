import logging
import socket

import pytest
import requests

from rainwitness import environment, startup
from rainwitness.logs import RedactingFormatter
from tests.factories import make_member, make_network
from tests.sites import Site, free_port


@pytest.mark.parametrize(
    ("read", "name", "value"),
    [
        (environment.site_url, "RAINWITNESS_URL", "rain.example.org"),
        (environment.site_url, "RAINWITNESS_URL", "https://example.org/rain"),
        (environment.redis_url, "REDIS_URL", "127.0.0.1:6379"),
        (environment.postgres, "DATABASE_URL", "mysql://root:hidden@127.0.0.1/rain"),
        (environment.postgres, "DATABASE_URL", "postgres://rain:hidden@127.0.0.1:port/rain"),
        (environment.storage, "RAINWITNESS_STORAGE", "bucket"),
        (environment.mail, "RAINWITNESS_SMTP_URL", "mail.example.org"),
        (environment.mail, "RAINWITNESS_SMTP_URL", "smtp://rain:hidden@"),
        (environment.tile_url, "RAINWITNESS_TILE_URL", "tiles.example.org/{z}/{x}/{y}.png?key=hidden"),
        (environment.tile_url, "RAINWITNESS_TILE_URL", "https://[host/{z}/{x}/{y}.png"),
    ],
)
def test_a_wrong_variable_is_named_without_repeating_its_value(monkeypatch, read, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(environment.WrongSetting, match=name) as fault:
        read()
    assert "hidden" not in str(fault.value)


@pytest.mark.parametrize("value", ["", "https://{s}.example.org/{z}/{x}/{y}.png", "/tiles/{z}/{x}/{y}.png"])
def test_tiles_may_come_from_another_host_or_from_this_one(monkeypatch, value):
    monkeypatch.setenv("RAINWITNESS_TILE_URL", value)
    assert environment.tile_url() == value


def test_another_secret_key_or_a_proxy_that_is_no_address_is_named_at_start(db, client, settings, caplog):
    def warnings():
        startup.warn(public=False)
        startup.warn_of_another_key()
        return caplog.text

    client.force_login(make_member(make_network(), "volunteer"))
    assert warnings() == ""
    settings.SECRET_KEY, settings.TRUSTED_PROXY = "another", "caddy"
    assert "RAINWITNESS_SECRET_KEY" in warnings()
    assert "RAINWITNESS_PROXY" in caplog.text


def test_secrets_in_addresses_stay_out_of_the_log():
    record = logging.makeLogRecord({"msg": "Error: /odk/%s/submission", "args": ("3f" * 20,)})
    assert RedactingFormatter().format(record) == "Error: /odk/[secret]/submission"


@pytest.mark.parametrize(
    ("variables", "words", "cause"),
    [
        ({"REDIS_URL": "nonsense"}, ["serve"], "REDIS_URL"),
        ({"DATABASE_URL": f"postgres://rain@127.0.0.1:{free_port()}/rain"}, ["init"], "DATABASE_URL"),
        ({}, ["add_network", "a", "--timezone", "UTC"], "rainwitness init"),
    ],
    ids=["redis", "database", "no folder"],
)
def test_a_command_names_what_is_wrong_without_a_traceback(tmp_path, variables, words, cause):
    result = Site(tmp_path, **variables).attempt(*words)
    assert result.returncode
    assert cause in result.stderr
    assert "Traceback" not in result.stderr


def test_the_deployment_checks_pass_behind_https(tmp_path):
    site = Site(tmp_path, RAINWITNESS_URL="https://rain.example.org")
    assert "no issues" in site.run("check", "--deploy", "--fail-level", "WARNING")


def test_an_empty_folder_is_served_safely_with_a_link_for_the_first_coordinator(tmp_path):
    site = Site(tmp_path)
    try:
        site.serve()
        (link,) = [word for word in site.log.read_text().split() if "/join/" in word]
        assert "first coordinator" in requests.get(link).text
        missing = requests.get(f"{site.url}/no-such-page")
        assert "URLconf" not in missing.text
        assert "unsafe" not in missing.headers["Content-Security-Policy"]
        assert (site.home / "secret_key").stat().st_mode & 0o077 == 0
        with socket.socket() as other_address:  # the port is free there, so only 127.0.0.1 is listened on
            other_address.bind(("127.0.0.2", site.port))
        assert "in use" in site.attempt("serve", "--port", site.port).stderr
    finally:
        site.stop()
