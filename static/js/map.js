// Leaflet, with the site's tiles if it has any. Include templates/map_head.html first.

export function makeMap(element, options = {}) {
  const map = L.map(element, { maxZoom: 19, ...options });
  const { content: url, dataset } = document.querySelector("meta[name=map-tiles]");
  if (url) {
    const credit = document.createElement("span");
    credit.textContent = dataset.credit;
    // Tile servers such as OpenStreetMap's want to know which site is asking.
    L.tileLayer(url, { maxZoom: 19, attribution: credit.innerHTML, referrerPolicy: "origin" }).addTo(map);
  }
  L.control.scale({ imperial: false }).addTo(map);
  return map;
}
