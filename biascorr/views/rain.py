"""The rain page, and the data that its script asks for. The science is imported late, as it loads slowly."""

import json
import zlib
from collections.abc import Callable, Collection
from functools import lru_cache, wraps
from typing import TYPE_CHECKING, Any

from django.http import HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe
from rest_framework.throttling import UserRateThrottle

from biascorr.access import ReaderRequest, readers
from biascorr.models import Run
from citizen.access import View
from citizen.models import Network
from groundwork.errors import InputError

if TYPE_CHECKING:
    from biascorr.downloads.source import Source

LAYERS = "uncorrected", "corrected", "difference"
STEPS = {"hour": "Hour", "day": "Rain day"}
KEPT_MAPS = 256  # compressed, each has some tens of kB, and at most about 1 MB


class MapThrottle(UserRateThrottle):
    """For each account, or each address of a visitor. It allows for an arrow key held down.

    What maps cost is limited elsewhere, by the server's lane for visitors.
    """

    scope, rate = "rain-maps", "4000/minute"


class SeriesThrottle(UserRateThrottle):
    scope, rate = "rain-series", "120/minute"


@readers
def rain(request: ReaderRequest, network: Network) -> HttpResponse:
    """It reads no run, so it is as quick for a large network as for a small one."""
    from biascorr.science.methods import METHODS

    context = {
        "has_radar": network.radar.grid_days.filter(current=True).exists(),
        "methods": METHODS,
        "method": request.GET["method"] if request.GET.get("method") in METHODS else network.default_method,
        "layers": LAYERS,
        "steps": STEPS,
    }
    return render(request, "biascorr/rain.html", context)


def _data(throttle: type[UserRateThrottle]) -> Callable[[Callable[..., dict[str, Any]]], View]:
    def decorate(view: Callable[..., dict[str, Any]]) -> View:
        @wraps(view)
        def answer(request: ReaderRequest, network: Network, **address: Any) -> HttpResponse:
            body, status = {"detail": "That is too many requests at once. Wait a minute."}, 429
            if throttle().allow_request(request, None):  # type: ignore[arg-type]
                try:
                    body, status = view(request, network, **address), 200
                except InputError as error:
                    body, status = {"detail": str(error)}, 400
            compact = {"separators": (",", ":"), "allow_nan": False}
            headers = {"Cache-Control": "private, no-cache"}
            return JsonResponse(body, status=status, headers=headers, json_dumps_params=compact)

        return require_safe(readers(answer))

    return decorate


@_data(SeriesThrottle)
def overview(request: ReaderRequest, network: Network) -> dict[str, Any]:
    """A method's latest run. For the one that the page `has`, it says only whether that is still current."""
    from biascorr import runs

    if (run := runs.latest(network, request.GET.get("method", ""))) is None:
        raise InputError("There are no radar hours yet.")
    facts = {"run": run.describe(), "is_current": runs.is_current(run, network)}
    if request.GET.get("has") == run.name:
        return facts
    return facts | _overview(run.name, request.public)


@_data(MapThrottle)
def rain_map(request: ReaderRequest, network: Network, run: str, number: int) -> dict[str, Any]:
    from biascorr.explore import gauges

    result = _opened(get_object_or_404(network.runs, name=run).name).result
    step, layer = _choice(request, "step", STEPS), _choice(request, "layer", LAYERS)
    drawn = json.loads(zlib.decompress(_drawn(run, step, number, layer)))
    return drawn | {"gauges": gauges.at_time(network, result, step, number)}


@_data(SeriesThrottle)
def place(request: ReaderRequest, network: Network, run: str) -> dict[str, Any]:
    from biascorr.explore import places

    source, step = _opened(get_object_or_404(network.runs, name=run).name), _choice(request, "step", STEPS)
    if "station" in request.GET:
        return places.at_station(source, step, request.GET["station"], public=request.public)
    try:
        latitude, longitude = (float(request.GET.get(name, "")) for name in ("latitude", "longitude"))
    except ValueError:
        raise InputError("Give a station, or a latitude and longitude.") from None
    return places.at_point(source, step, latitude, longitude)


def _choice(request: ReaderRequest, name: str, offered: Collection[str]) -> str:
    if (value := request.GET.get(name, next(iter(offered)))) not in offered:
        raise InputError(f"The {name} is one of: {', '.join(offered)}.")
    return value


@lru_cache(maxsize=4)
def _opened(name: str) -> "Source":
    """A run never changes, and a slider asks for many of its hours in a row."""
    from biascorr.downloads.source import Source

    run = Run.objects.select_related("network").get(name=name)
    return Source(run.network, run)


@lru_cache(maxsize=4)
def _overview(run: str, public: bool) -> dict[str, Any]:
    from biascorr.explore.overview import overview

    source = _opened(run)
    return overview(source.result, source.stations(public=public))


@lru_cache(maxsize=KEPT_MAPS)
def _drawn(run: str, step: str, number: int, layer: str) -> bytes:
    """Most visitors look at the same few hours: those of the latest storm."""
    from biascorr.explore import maps

    return zlib.compress(json.dumps(maps.draw(_opened(run).result, step, number, layer)).encode(), 1)
