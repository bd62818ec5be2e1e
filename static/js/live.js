// While the page shows work that is waiting, fetches it again and replaces only its `data-live` parts,
// so that a form being filled in is left alone.
async function follow(pause) {
  if (!document.querySelector("[data-waiting]")) return;
  await new Promise((resolve) => setTimeout(resolve, pause));
  try {
    const response = await fetch(location.href);
    if (response.redirected) return; // signed out
    const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
    for (const part of document.querySelectorAll("[data-live]")) {
      const next = fresh.querySelector(`[data-live="${part.dataset.live}"]`);
      if (next && next.textContent !== part.textContent) part.replaceWith(next);
    }
  } catch {
    // The connection may come back.
  }
  follow(Math.min(pause * 1.2, 30_000));
}

follow(1000);
