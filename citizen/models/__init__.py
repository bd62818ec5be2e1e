from citizen.models.gauges import GaugeHour, GaugeValue
from citizen.models.networks import Network, Station
from citizen.models.people import Invitation, Member, Person, Phone, Role, Token
from citizen.models.readings import Day, Decision, Flag, Photo, Reading
from citizen.models.screening import AcceptedSlope, ScreenedDay, StationVerdict, Suspension, Unscreened

__all__ = [
    "AcceptedSlope",
    "Day",
    "Decision",
    "Flag",
    "GaugeHour",
    "GaugeValue",
    "Invitation",
    "Member",
    "Network",
    "Person",
    "Phone",
    "Photo",
    "Reading",
    "Role",
    "ScreenedDay",
    "Station",
    "StationVerdict",
    "Suspension",
    "Token",
    "Unscreened",
]
