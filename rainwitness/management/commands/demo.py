from argparse import ArgumentParser, Namespace
from functools import partial

from citizen import invitations
from citizen.models import Role
from groundwork import command
from rainwitness import server
from rainwitness.demo import VOLUNTEERS_GAUGE
from rainwitness.demo.accounts import account
from rainwitness.management.commands.init import prepare
from rainwitness.models import Demo


def _banner(demo: Demo, address: str) -> str:
    things_to_try = {
        Role.VOLUNTEER: f"report this morning; gauge {VOLUNTEERS_GAUGE} holds {demo.volunteer_mm:g} mm",
        Role.MODERATOR: "check the readings against their photos, then approve the day",
        Role.RESEARCHER: "compare the radar before and after correction, and download it",
        Role.COORDINATOR: "manage the stations, members and radar",
    }
    lines = ["", "All of this data is simulated. Each link signs you in once; start again for new ones.", ""]
    for role, task in things_to_try.items():
        link = invitations.sign_in_link(account(demo.network, role), demo.network, role, address)
        lines += [f"{role.label}: {task}", f"  {link}"]
    return "\n".join([*lines, ""])


class Command(command.Command):
    help = "Serve a simulated basin, with a sign-in link for each role."
    needs_data_folder = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        server.add_arguments(parser)

    def run(self, options: Namespace) -> None:
        prepare()
        morning = Demo.latest_morning()
        demo = Demo.objects.filter(last_day__gte=morning).first()
        if demo is None:
            from rainwitness.demo.building import advance  # slow to import, and seldom needed

            demo = advance(morning, self._say)
        server.serve(options.host, options.port, partial(_banner, demo))

    def _say(self, line: str) -> None:
        self.stdout.write(line)
        self.stdout.flush()
