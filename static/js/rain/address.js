// The view lives in the page's address, so that it can be shared. What makes no sense there is ignored.

const offered = (name) =>
  [...document.querySelectorAll(`input[name=${name}], select[name=${name}] option`)].map((each) => each.value);

function numbers(text, limits) {
  const values = (text ?? "").split(",").map(parseFloat);
  return values.length === limits.length && values.every((v, n) => Math.abs(v) <= limits[n]) ? values : null;
}

export function readAddress() {
  const given = new URLSearchParams(location.search);
  const choice = (name, otherwise) => (offered(name).includes(given.get(name)) ? given.get(name) : otherwise);
  const time = given.get("time") ?? "";
  const point = numbers(given.get("place"), [90, 180]);
  const station = given.get("station");
  return {
    method: choice("method", document.getElementById("rain").dataset.defaultMethod),
    layer: choice("layer", "corrected"),
    span: choice("span", "short"),
    step: /^\d{4}-\d\d-\d\d$/.test(time) ? "day" : "hour",
    time,
    place: station ? { station } : point && { latitude: point[0], longitude: point[1] },
    view: numbers(given.get("view"), [90, 540, 19]),
  };
}

let waiting;

export function writeAddress({ method, layer, span, time, place, view }) {
  const at = place.station ? place : { place: [place.latitude, place.longitude] };
  const query = new URLSearchParams({ method, layer, time, ...at, span, view });
  // Browsers refuse more than a few changes a second.
  clearTimeout(waiting);
  waiting = setTimeout(() => history.replaceState(null, "", `?${query}`.replace(/%3A|%2C/g, decodeURIComponent)), 150);
}
