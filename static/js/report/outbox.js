// Readings wait here, in IndexedDB, until the server has answered for them.
// Not a module, because the service worker loads it too, and many phones' workers cannot import modules.
//
// An entry is { number, person, name, gauge, fields, photo, stage, problem }. Its stage is
// "reading" (nothing has arrived), "photo" (only the photo is still to go) or "done".

self.outbox = (() => {
  const SESSION = "/session/";
  const READINGS = "/api/v1/readings/";
  const SMALL_TIMEOUT_MS = 30_000;
  const PHOTO_TIMEOUT_MS = 300_000;

  // Opened for each use: Safari closes a connection while the page is in the background.
  function transact(mode, use) {
    return new Promise((resolve, reject) => {
      const opening = indexedDB.open("rainwitness", 1);
      opening.onupgradeneeded = () =>
        opening.result.createObjectStore("outbox", { keyPath: "number", autoIncrement: true });
      opening.onerror = () => reject(opening.error);
      opening.onsuccess = () => {
        try {
          const transaction = opening.result.transaction("outbox", mode, { durability: "strict" });
          const request = use(transaction.objectStore("outbox"));
          transaction.oncomplete = () => resolve(request.result);
          transaction.onabort = () => reject(transaction.error);
        } catch (error) {
          reject(error);
        } finally {
          opening.result.close();
        }
      };
    });
  }

  const twice = (mode, use) => transact(mode, use).catch(() => transact(mode, use));
  const all = () => twice("readonly", (store) => store.getAll());
  const put = (entry) => twice("readwrite", (store) => store.put(entry));
  const remove = (entry) => twice("readwrite", (store) => store.delete(entry.number));

  async function ask(url, options, timeout) {
    const patience = new AbortController();
    const timer = setTimeout(() => patience.abort(), timeout);
    try {
      const response = await fetch(url, { ...options, signal: patience.signal });
      return { status: response.status, body: await response.json().catch(() => null) };
    } finally {
      clearTimeout(timer);
    }
  }

  async function session() {
    const { body } = await ask(SESSION, {}, SMALL_TIMEOUT_MS);
    if (!body?.csrf) throw new Error("Something other than the site answered.");
    return { ...body, clockOffsetMs: Date.now() - Date.parse(body.now) };
  }

  // Takes the entry one stage on, or notes why it was refused. Throws if there is no answer.
  // The token changes at each sign-in, so a reading cannot go out under someone who signed in meanwhile.
  async function advance(entry, { csrf }) {
    const withPhoto = entry.stage === "photo";
    const form = new FormData();
    for (const [name, value] of Object.entries(entry.fields)) if (value != null) form.set(name, value);
    form.set("sent_at", new Date().toISOString());
    if (withPhoto) form.set("photo", new Blob([entry.photo]), "gauge");
    const options = { method: "POST", body: form, headers: { "X-CSRFToken": csrf } };
    const { status, body } = await ask(READINGS, options, withPhoto ? PHOTO_TIMEOUT_MS : SMALL_TIMEOUT_MS);

    if (status < 300 && body?.id === entry.fields.id) {
      if (withPhoto) entry.photo = null;
      Object.assign(entry, { stage: entry.photo ? "photo" : "done", problem: null });
    } else if ([400, 403, 404, 409, 413].includes(status)) {
      entry.problem = body ? Object.values(body).flat().join(" ") : `HTTP ${status}`;
    }
  }

  async function round(retryRefused, onProgress) {
    const signedIn = await session();
    const entries = (await all().catch(() => [])).filter(({ person }) => person === signedIn.person);
    const unsent = (id) => entries.some(({ fields, stage }) => fields.id === id && stage === "reading");
    // All the numbers go before any photo: a weak signal may carry no more than those.
    for (const stage of ["reading", "photo"]) {
      for (const entry of entries) {
        if (entry.stage !== stage || (entry.problem && !retryRefused) || unsent(entry.fields.replaces)) continue;
        await advance(entry, signedIn);
        await put(entry);
        await onProgress?.();
      }
    }
    return { ...signedIn, waiting: entries.some(({ stage, problem }) => stage !== "done" && !problem) };
  }

  // Sends what belongs to whoever is signed in. The lock only saves data, as a repeat stores nothing.
  function flush({ retryRefused = false, onProgress } = {}) {
    const run = () => round(retryRefused, onProgress);
    return navigator.locks ? navigator.locks.request("outbox", run) : run();
  }

  return { all, put, remove, session, advance, flush };
})();
