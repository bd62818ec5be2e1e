// The map. Leaflet moves it and supplies any tiles; rain and marks are two canvases that stay put above it.

import { makeMap } from "../map.js";
import { CROWDED, paintMarks } from "./marks.js";
import { token } from "./paint.js";
import { lookUp, paintRain } from "./raster.js";
import { gaugeInWords, placeInWords } from "./words.js";

const REACH_PIXELS = 11;
const LEAST_VIEW_M = 30_000;

export class RainMap {
  #lookup = null;
  #drawing = 0;

  constructor(element, { onChoose, onMove }) {
    this.map = makeMap(element, { zoomAnimation: false, zoomSnap: 0.25, minZoom: 2, maxZoom: 16, scrollWheelZoom: false });
    this.map.attributionControl.setPrefix(false);
    this.pixels = L.DomUtil.create("canvas", "pixels", element);
    this.marks = L.DomUtil.create("canvas", "", element);
    const readout = L.DomUtil.create("div", "readout", element);
    this.map.on("move resize", () => {
      this.#lookup = null;
      this.#drawSoon();
    });
    this.map.on({
      moveend: onMove,
      // The wheel scrolls the page until the map has been touched.
      focus: () => this.map.scrollWheelZoom.enable(),
      blur: () => this.map.scrollWheelZoom.disable(),
      click: ({ latlng }) => onChoose(this.#placeAt(latlng)),
      keypress: ({ originalEvent: { key, target } }) => {
        if (key === "Enter" && target === element) onChoose(this.#placeAt(this.map.getCenter()));
      },
      mousemove: ({ latlng }) => {
        const gauge = this.#gaugeAt(latlng);
        readout.textContent = gauge ? gaugeInWords(gauge) : placeInWords(this.#placeAt(latlng));
      },
      mouseout: () => (readout.textContent = ""),
    });
    new ResizeObserver(() => this.map.invalidateSize()).observe(element);
  }

  // With no `view`, it shows the gauges that are under the radar, or else all of the radar.
  open({ grid, stations }, view) {
    this.grid = grid;
    this.#lookup = null;
    this.stations = stations.map(([code, name, kind, latitude, longitude]) => ({ code, name, kind, at: this.#near(latitude, longitude) }));
    if (view) return this.map.setView(view.slice(0, 2), view[2], { animate: false });
    const radar = L.latLngBounds([grid.mesh.south, grid.mesh.west], [grid.mesh.north, grid.mesh.east]);
    const gauges = L.latLngBounds(this.stations.map(({ at }) => at).filter((at) => radar.contains(at)));
    const around = gauges.isValid() && gauges.pad(0.05).extend(gauges.getCenter().toBounds(LEAST_VIEW_M));
    this.map.fitBounds(around && !around.contains(radar) ? around : radar, { animate: false });
  }

  get view() {
    const { lat, lng } = this.map.getCenter();
    return [+lat.toFixed(4), +lng.toFixed(4), this.map.getZoom()];
  }

  // `frame` is the server's map of one step, with its `layer`, whether it is `daily`, and the rain `edges`.
  show(frame) {
    this.frame = frame;
    this.#drawSoon();
  }

  choose({ station, latitude, longitude }, { reveal } = {}) {
    this.chosen = station ? this.stations.find(({ code }) => code === station)?.at : this.#near(latitude, longitude);
    if (reveal && this.chosen && !this.map.getBounds().contains(this.chosen)) this.map.panTo(this.chosen);
    this.#drawSoon();
  }

  // Wettest first. `mm` is null where a gauge has no total for the step; `dayMm` is then a volunteer's day.
  gaugesInView() {
    if (!this.frame) return [];
    const { gauges, daily, layer, edges } = this.frame;
    const bounds = this.map.getBounds();
    const fills = layer === "difference" ? [] : [token("ground"), ...token("rain").split(" ")];
    const plain = token("card");
    return this.stations
      .filter(({ at }) => bounds.contains(at))
      .map((station) => {
        const [total = null, caveat = ""] = gauges.get(station.code) ?? [];
        const [mm, dayMm] = daily || station.kind === "automatic" ? [total, null] : [null, total];
        const fill = fills[edges.filter((edge) => mm >= edge).length] ?? plain;
        return { ...station, point: this.map.latLngToContainerPoint(station.at), mm, dayMm, caveat, fill };
      })
      .sort((a, b) => (b.mm ?? -1) - (a.mm ?? -1) || (b.dayMm ?? -1) - (a.dayMm ?? -1));
  }

  #drawSoon() {
    this.#drawing ||= requestAnimationFrame(() => {
      this.#drawing = 0;
      if (!this.frame) return;
      this.#lookup ??= lookUp(this.map, this.grid);
      const colours = token(this.frame.layer === "difference" ? "difference" : "rain").split(" ");
      paintRain(this.pixels, this.#lookup, this.frame.classes, colours);
      this.drawn = this.gaugesInView();
      paintMarks(this.marks, this.map, this.drawn, this.chosen);
    });
  }

  // On the radar's side of the date line.
  #near(latitude, longitude) {
    const middle = (this.grid.mesh.west + this.grid.mesh.east) / 2;
    return L.latLng(latitude, longitude + 360 * Math.round((middle - longitude) / 360));
  }

  #gaugeAt(latlng) {
    const point = this.map.latLngToContainerPoint(latlng);
    const away = (gauge) => gauge.point.distanceTo(point);
    // Among a crowd of gauges, the ground between them must stay within reach.
    const reach = this.drawn?.length > CROWDED ? REACH_PIXELS / 3 : REACH_PIXELS;
    return this.drawn?.filter((gauge) => away(gauge) <= reach).sort((a, b) => away(a) - away(b))[0];
  }

  #placeAt(latlng) {
    const [gauge, { lat, lng }] = [this.#gaugeAt(latlng), latlng.wrap()];
    return gauge ? { station: gauge.code } : { latitude: +lat.toFixed(4), longitude: +lng.toFixed(4) };
  }
}
