// Puts a station on the map by a tap, the phone's location, or typed coordinates.

import { makeMap } from "./map.js";

const byId = (id) => document.getElementById(id);
const { latitude, longitude } = byId("station").elements;
const others = JSON.parse(byId("others").textContent);

byId("picker").hidden = false;
// With no tiles and no other station, the map would be an empty rectangle.
byId("map").hidden = byId("tap").hidden = !others.length && !document.querySelector("meta[name=map-tiles]").content;
const map = makeMap(byId("map"), { preferCanvas: true });
const marker = L.marker([0, 0], { draggable: true, keyboard: false, alt: "" });

function choose(place) {
  const { lat, lng } = L.latLng(place).wrap();
  [latitude.value, longitude.value] = [lat.toFixed(5), lng.toFixed(5)];
  marker.setLatLng(place).addTo(map);
}

function showTyped() {
  const place = [latitude, longitude].map(({ value }) => (value.trim() ? Number(value.replace(",", ".")) : NaN));
  if (!(Math.abs(place[0]) <= 90 && Math.abs(place[1]) <= 180)) return;
  marker.setLatLng(place).addTo(map);
  map.setView(place, Math.max(map.getZoom(), 12), { animate: false });
}

// Maps and chat apps give a place as one piece of text: "12.75, 101.2".
function pastePair(event) {
  const pair = event.clipboardData.getData("text").match(/^\s*\(?(-?\d+\.\d+)[,;\s]+(-?\d+\.\d+)\)?\s*$/);
  if (!pair) return;
  event.preventDefault();
  [, latitude.value, longitude.value] = pair;
  showTyped();
}

function locate() {
  const status = byId("located");
  const failed = () => (status.textContent = status.dataset.failed);
  const found = ({ coords }) => {
    choose([coords.latitude, coords.longitude]);
    showTyped();
    status.textContent = status.dataset.found.replace("{metres}", Math.round(coords.accuracy));
  };
  status.textContent = "…";
  if (!navigator.geolocation) return failed();
  navigator.geolocation.getCurrentPosition(found, failed, { enableHighAccuracy: true, timeout: 60_000 });
}

if (others.length) map.fitBounds(others.map(([, ...place]) => place), { maxZoom: 12, padding: [30, 30] });
else map.fitWorld();
// With no tiles, the other stations are all there is to steer by.
for (const [code, ...place] of others) {
  const label = Object.assign(document.createElement("span"), { textContent: code });
  L.circleMarker(place, { radius: 5 }).bindTooltip(label, { permanent: others.length <= 20 }).addTo(map);
}
showTyped();

map.on("click", ({ latlng }) => choose(latlng));
marker.on("dragend", () => choose(marker.getLatLng()));
latitude.onchange = longitude.onchange = showTyped;
latitude.onpaste = longitude.onpaste = pastePair;
byId("locate").onclick = locate;
