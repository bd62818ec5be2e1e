from argparse import ArgumentParser, Namespace
from difflib import get_close_matches

from citizen import invitations
from citizen.models import Network, Role, Token
from groundwork import command
from groundwork.errors import InputError


class Command(command.Command):
    help = "Print a join link for a station's volunteer."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("slug")
        parser.add_argument("station", help="the station's id")
        parser.add_argument("--token", action="store_true", help="print only an API token for the station")

    def run(self, options: Namespace) -> None:
        network = Network.named(options.slug)
        station = network.stations.filter(code=options.station).first()
        if station is None:
            alike = get_close_matches(options.station, network.stations.values_list("code", flat=True), 1)
            advice = f"Did you mean “{alike[0]}”?" if alike else "Add it with import_stations."
            raise InputError(f"{network.slug} has no station “{options.station}”. {advice}")
        if options.token:
            person = invitations.enrol(
                invitations.new_person(Role.VOLUNTEER), network, Role.VOLUNTEER, station
            )
            self.stdout.write(Token.issue(person=person, label=station.code))
        else:
            address = invitations.default_address()
            self.stdout.write(invitations.invite(network, Role.VOLUNTEER, address, station=station))
