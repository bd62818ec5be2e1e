"""Runs pytest with a throwaway PostgreSQL server as its database."""

import os
import subprocess
import sys

from tests.servers import Postgres

if __name__ == "__main__":
    server = Postgres("-c fsync=off")
    try:
        variables = os.environ | {"RAINWITNESS_TEST_POSTGRES": server.url}
        sys.exit(subprocess.run([sys.executable, "-m", "pytest", *sys.argv[1:]], env=variables).returncode)
    finally:
        server.stop()
