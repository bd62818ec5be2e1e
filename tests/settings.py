"""The real settings, in a scratch data folder."""

import atexit
import os
import shutil
import tempfile

import dj_database_url

os.environ["RAINWITNESS_HOME"] = scratch = tempfile.mkdtemp(prefix="rainwitness-test-")
atexit.register(shutil.rmtree, scratch, ignore_errors=True)
# Tests never touch the servers of a real site that the shell happens to name.
for name in ("DATABASE_URL", "REDIS_URL", "RAINWITNESS_URL", "RAINWITNESS_STORAGE", "RAINWITNESS_SMTP_URL"):
    os.environ.pop(name, None)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does

from rainwitness.settings import *  # noqa: E402, F403
from rainwitness.settings import DATABASES, HOME  # noqa: E402

if server := os.environ.get("RAINWITNESS_TEST_POSTGRES"):
    DATABASES["default"] = dj_database_url.parse(f"{server}/postgres")
else:
    # On disk, so that threads meet the same locks as they do in use.
    DATABASES["default"]["TEST"] = {"NAME": str(HOME / "test.sqlite3")}
WHITENOISE_AUTOREFRESH = True  # or each new test client would begin by listing every static file
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
