// Keeps the page on the phone for the service worker. Over plain HTTP there is none, and this does nothing.

import { setup } from "./page.js";

const registration = navigator.serviceWorker?.register(setup.worker).catch(() => null);

export async function storePage() {
  if (!(await registration)) return;
  const loaded = performance.getEntriesByType("resource").map(({ name }) => name);
  const assets = new Set(loaded.filter((url) => new URL(url).pathname.startsWith("/static/")));
  const page = new Request(setup.page, { redirect: "error" });
  // All or nothing, so a page is never stored without its scripts.
  await (await caches.open("report")).addAll([...assets, page]).catch(() => {});
}

export async function sendLater() {
  navigator.storage?.persist?.();
  if (await registration) (await navigator.serviceWorker.ready).sync?.register("outbox").catch(() => {});
}
