"""Uncorrected against corrected rain at a station."""

import io
from base64 import b64encode

import numpy as np
from django.http import HttpResponse
from django.shortcuts import render
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from biascorr import runs
from biascorr.access import ReaderRequest, readers
from biascorr.downloads.source import Source
from biascorr.science.methods import METHODS
from citizen.models import Network


@readers
def rain(request: ReaderRequest, network: Network) -> HttpResponse:
    method = request.GET["method"] if request.GET.get("method") in METHODS else network.default_method
    source = Source(network, runs.latest(network, method))
    places = {code: place for code, _name, _kind, *place in source.stations(public=request.public)}
    station = request.GET["station"] if request.GET.get("station") in places else next(iter(places), "")
    context = {
        "run": source.run,
        "updating": source.run and not runs.is_current(source.run, network),
        "methods": METHODS,
        "method": method,
        "stations": places,
        "station": station,
        "plot": _plot(source.result, *places[station]) if source.run and station else "",
    }
    return render(request, "biascorr/rain.html", context)


def _plot(result: runs.Result, latitude: float, longitude: float) -> str:
    estimate = result.correction.adjustment.series(
        result.radar, *result.radar.grid.locate([latitude], [longitude])
    )
    times, zone = result.radar.hour_ends, result.calendar.zone
    figure = Figure((11, 5.5), layout="constrained")
    hourly, running = figure.subplots(2, sharex=True)
    for label, mm, look in (
        ("Corrected", estimate.rain_mm[:, 0], {"color": "#0b5c8a"}),
        ("Uncorrected", estimate.radar_mm[:, 0], {"color": "#c2610a", "linestyle": "--"}),
    ):
        hourly.step(times, mm, label=label, linewidth=1, **look)
        running.plot(times, np.where(np.isnan(mm), np.nan, np.nancumsum(mm)), **look)
    for axes, label in ((hourly, "mm in the hour"), (running, "mm so far")):
        shade = {"color": "#fdf0d5", "step": "pre", "transform": axes.get_xaxis_transform()}
        axes.fill_between(times, ~result.correction.final, label="Provisional", **shade)
        axes.set(ylabel=label, ylim=(0, None))
    running.xaxis.set_major_locator(locator := AutoDateLocator(zone))
    running.xaxis.set_major_formatter(ConciseDateFormatter(locator, zone))
    hourly.legend()
    figure.savefig(picture := io.BytesIO(), format="png")
    return b64encode(picture.getvalue()).decode()
