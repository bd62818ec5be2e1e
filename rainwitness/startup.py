"""What a server checks before it starts. Each fault names its setting."""

import ipaddress
import logging
import uuid

from django.conf import settings
from django.contrib.sessions.backends.db import SessionStore
from django.contrib.sessions.models import Session
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.signing import BadSignature, Signer
from django.db import DatabaseError, connection

from groundwork import broker
from groundwork.errors import InputError

logger = logging.getLogger(__name__)


def require_database() -> None:
    try:
        connection.ensure_connection()
    except DatabaseError as error:
        name = "RAINWITNESS_HOME" if connection.vendor == "sqlite" else "DATABASE_URL"
        raise InputError(f"The database that {name} names cannot be opened: {error}") from error


def require_storage() -> None:
    try:
        default_storage.delete(default_storage.save(f"probe-{uuid.uuid4().hex}", ContentFile(b"probe")))
    except Exception as error:  # each kind of storage raises its own kinds
        name = "RAINWITNESS_STORAGE" if "OPTIONS" in settings.STORAGES["default"] else "RAINWITNESS_HOME"
        raise InputError(f"Files cannot be written where {name} says: {error}") from error


def warn(*, public: bool) -> None:
    """Faults that a site can run with."""
    if not broker.answers():
        logger.warning("Redis does not answer at REDIS_URL. Readings are taken, and their work will wait.")
    if public and not settings.SITE_URL:
        logger.warning("Set RAINWITNESS_URL to the address that people type, or they will be refused.")
    if (public or settings.SITE_URL) and settings.DEBUG:
        logger.warning("RAINWITNESS_DEBUG is on, so error pages show the settings to anyone.")
    if settings.SITE_URL.startswith("http://"):
        logger.warning("RAINWITNESS_URL is not HTTPS, so phones cannot work offline or give their location.")
    if not _is_proxy_address(settings.TRUSTED_PROXY):
        logger.warning("RAINWITNESS_PROXY must be one IP address, or *. Callers will seem to be the proxy.")


def warn_of_another_key() -> None:
    if (latest := Session.objects.order_by("-expire_date").first()) is None:
        return
    try:
        Signer(salt=SessionStore().key_salt).unsign(latest.session_data)
    except BadSignature:
        logger.warning(
            "RAINWITNESS_SECRET_KEY, or else the data folder's secret_key, is not the key that people signed "
            "in with. They will be signed out, and volunteers will need new cards."
        )


def _is_proxy_address(text: str) -> bool:
    try:
        return text in ("", "*") or bool(ipaddress.ip_address(text))
    except ValueError:
        return False
