"""The data folder, which holds all of an embedded site's state."""

import os
import secrets
from pathlib import Path

DEFAULT = Path.home() / ".rainwitness"
DEMO = Path.home() / ".rainwitness-demo"


def location() -> Path:
    return Path(os.environ.get("RAINWITNESS_HOME") or DEFAULT).expanduser().resolve()


def secret_key(home: Path) -> str:
    """The folder's key, or a new one for `create` to keep."""
    try:
        return (home / "secret_key").read_text().strip()
    except OSError:
        return secrets.token_urlsafe(50)


def create(home: Path, key: str) -> None:
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    file = home / "secret_key"
    if not file.exists():
        file.touch(mode=0o600)
        file.write_text(key)
