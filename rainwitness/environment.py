"""Reads settings from the environment, and names the variable when one is wrong."""

import os
from importlib.util import find_spec
from typing import Any
from urllib.parse import SplitResult, unquote, urlsplit

import dj_database_url
from django.core.exceptions import ImproperlyConfigured


class WrongSetting(Exception):
    """Not ImproperlyConfigured, which Django would swallow and then report as an unknown command."""


def url(name: str, example: str, *schemes: str) -> SplitResult | None:
    if not (text := os.environ.get(name, "").strip()):
        return None
    try:
        parts = urlsplit(text)
        valid = parts.scheme in schemes and parts.port != 0 and text.startswith(f"{parts.scheme}://")
    except ValueError:
        valid = False
    if not valid:  # the value may hold a password, so it is not repeated
        raise WrongSetting(f"{name} must look like {example}.")
    return parts


def site_url() -> str:
    example = "https://rain.example.org, with no path"
    parts = url("RAINWITNESS_URL", example, "http", "https")
    if parts and (parts.path.strip("/") or parts.query or not parts.hostname):
        raise WrongSetting(f"RAINWITNESS_URL must look like {example}.")
    return f"{parts.scheme}://{parts.netloc}" if parts else ""


def tile_url() -> str:
    text = os.environ.get("RAINWITNESS_TILE_URL", "").strip()
    if not text.startswith("/"):  # the site's own proxy may serve the tiles
        url("RAINWITNESS_TILE_URL", "https://host/{z}/{x}/{y}.png", "http", "https")
    return text


def redis_url() -> str:
    parts = url("REDIS_URL", "redis://host:6379/0", "redis", "rediss")
    return parts.geturl() if parts else ""


def postgres() -> dict[str, Any] | None:
    if not url("DATABASE_URL", "postgres://user:password@host:5432/name", "postgres", "postgresql"):
        return None
    _require("psycopg", "DATABASE_URL", "postgres")
    try:
        database = dict(dj_database_url.config(conn_max_age=300, conn_health_checks=True))
    except (ValueError, ImproperlyConfigured):
        raise WrongSetting("DATABASE_URL cannot be read. Percent-encode any signs in its password.") from None
    options: Any = database.get("OPTIONS", {})
    return database | {"OPTIONS": {"connect_timeout": 5, **options}}


def storage() -> dict[str, Any]:
    parts = url("RAINWITNESS_STORAGE", "s3://bucket or s3://bucket/folder", "s3")
    if parts is None:
        return {"BACKEND": "groundwork.storage.DurableStorage"}
    _require("storages", "RAINWITNESS_STORAGE", "s3")
    options = {"bucket_name": parts.netloc, "location": parts.path.strip("/")}
    return {"BACKEND": "groundwork.s3.BucketStorage", "OPTIONS": options}


def mail() -> dict[str, Any] | None:
    example = "smtp+tls://user:password@host:587"
    parts = url("RAINWITNESS_SMTP_URL", example, "smtp", "smtp+tls", "smtps")
    if parts and not parts.hostname:
        raise WrongSetting(f"RAINWITNESS_SMTP_URL must look like {example}.")
    return parts and {
        "host": parts.hostname,
        "port": parts.port or {"smtp": 25, "smtp+tls": 587, "smtps": 465}[parts.scheme],
        "user": unquote(parts.username or ""),
        "password": unquote(parts.password or ""),
        "scheme": parts.scheme,
    }


def seconds(name: str, default: float) -> float:
    text = os.environ.get(name) or str(default)
    if not text.replace(".", "", 1).isdecimal() or float(text) < 1:
        raise WrongSetting(f"{name} must be a number of seconds, 1 or more, not “{text}”.")
    return float(text)


def _require(module: str, name: str, extra: str) -> None:
    if find_spec(module) is None:
        raise WrongSetting(f"{name} is set, so Rainwitness must be installed with its `{extra}` extra.")
