"""The `rainwitness` command, which is also `manage.py`."""

import io
import os
import sys
from importlib.metadata import version

from rainwitness import home


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "rainwitness.settings")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # not every console or pipe can take Thai
    # Our matrices are small: more threads only spin, and take the core that the web server needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    words = sys.argv[1:]
    if words[:1] == ["demo"] and not os.environ.get("RAINWITNESS_HOME"):
        os.environ["RAINWITNESS_HOME"] = str(home.DEMO)  # simulated data stays apart from real data
    if words == ["--version"]:
        sys.stdout.write(version("rainwitness") + "\n")
        return

    from django.core.management import execute_from_command_line

    from rainwitness.environment import WrongSetting

    try:
        if words in ([], ["-h"], ["--help"], ["help"]):
            sys.stdout.write(overview())
        else:
            execute_from_command_line(["rainwitness", *words])
    except WrongSetting as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(130)


def overview() -> str:
    """Our own commands, without the many that Django brings."""
    import django
    from django.core.management import get_commands, load_command_class

    django.setup()
    ours = {"rainwitness", "biascorr", "citizen", "radar"}
    lines = [
        f"  {name:<18}{load_command_class(app, name).help.splitlines()[0]}"
        for name, app in sorted(get_commands().items())
        if app in ours
    ]
    closing = f"`rainwitness COMMAND --help` tells more. The data folder is {home.location()}."
    return "\n".join(["Usage: rainwitness COMMAND", "", *lines, "", closing, ""])
