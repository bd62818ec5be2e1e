// Follows the correction until it has finished.
const line = document.getElementById("correction");
const EVERY_MS = 2000;

async function look() {
  try {
    const response = await fetch(line.dataset.url);
    if (response.redirected) return; // signed out
    if (response.ok) {
      const fresh = document.createElement("p");
      fresh.innerHTML = await response.text();
      // A screen reader would repeat a line that is written again.
      if (fresh.textContent.trim() !== line.textContent.trim()) line.replaceChildren(...fresh.childNodes);
    }
  } catch {
    // The connection may be back by the next look.
  }
  watch();
}

function watch() {
  if (line.querySelector("[data-busy]")) setTimeout(look, EVERY_MS);
}

watch();
