// The service worker. It opens the stored report page when the site cannot, and sends in the background.
// The page stores itself, together with its scripts: see stored.js.

const CACHE = "report";
const PATIENCE_MS = 3000;
const REPORT = /^\/n\/[^/]+\/report\/$/;
const LEADS_TO_REPORT = /^\/(account\/|n\/[^/]+\/(mine\/)?)?$/;
const CHANGES_PERSON = /^\/(sign-in|sign-out|join\/[^/]+)\/$/;

// A stored page takes the scripts that were stored with it, and does not wait for the network again.
let pageWasStored = false;

const stored = (request) => caches.match(request, { cacheName: CACHE, ignoreSearch: true, ignoreVary: true });

async function freshOrStored(request, copy) {
  const fresh = fetch(request);
  if (!copy) return fresh;
  // A reading to mend, or another language, is worth the wait: the stored page has neither.
  const slow = new Promise((resolve) => new URL(request.url).search || setTimeout(resolve, PATIENCE_MS));
  const response = await Promise.race([fresh.catch(() => null), slow]);
  // A redirect is to the sign-in page. Recording goes on meanwhile.
  return !response || response.status >= 500 || response.type === "opaqueredirect" ? copy : response;
}

async function reportPage(request) {
  const copy = await stored(request);
  const response = await freshOrStored(request, copy);
  pageWasStored = response === copy;
  return response;
}

async function asset(request) {
  const copy = await stored(request);
  return (pageWasStored && copy) || freshOrStored(request, copy);
}

async function orReportPage(request) {
  try {
    return await fetch(request);
  } catch (error) {
    const requests = await (await caches.open(CACHE)).keys();
    const page = requests.reverse().find(({ url }) => REPORT.test(new URL(url).pathname));
    if (!page) throw error;
    return Response.redirect(page.url);
  }
}

async function forgettingPages(request) {
  const response = await fetch(request);
  if (response.type === "opaqueredirect") await caches.delete(CACHE);
  return response;
}

addEventListener("fetch", (event) => {
  const { request } = event;
  const { origin, pathname } = new URL(request.url);
  if (origin !== location.origin) return;
  if (request.mode !== "navigate") {
    // The page's own fetches, which have no destination, are for bringing the store up to date.
    if (pathname.startsWith("/static/") && request.destination) event.respondWith(asset(request));
    return;
  }
  pageWasStored = false;
  if (request.method !== "GET") {
    if (CHANGES_PERSON.test(pathname)) event.respondWith(forgettingPages(request));
  } else if (REPORT.test(pathname)) {
    event.respondWith(reportPage(request));
  } else if (LEADS_TO_REPORT.test(pathname)) {
    event.respondWith(orReportPage(request));
  }
});

// Failing is how the browser is asked to try again later.
async function sendInBackground() {
  const { waiting } = await outbox.flush();
  for (const page of await clients.matchAll()) page.postMessage("sent");
  if (waiting) throw new Error("Some readings are still waiting.");
}

addEventListener("sync", (event) => event.waitUntil(sendInBackground()));
addEventListener("install", () => skipWaiting());
addEventListener("activate", (event) => event.waitUntil(clients.claim()));
