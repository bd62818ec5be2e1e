// Talks to the server: posts go one after another, and cards are loaded before they are needed.

export class Server {
  #cards = new Map();
  #posts = Promise.resolve();
  unsent = 0;

  constructor({ queue, batch, csrf }, offline) {
    Object.assign(this, { queueUrl: queue, batchUrl: batch, csrf, offline });
  }

  pageOf(id) {
    return `${this.queueUrl}${id}/`;
  }

  // Resolves to the server's answer, which has `error` if it refused or could not be reached.
  post(url, values = {}) {
    const send = async () => {
      try {
        const body = new URLSearchParams({ ...values, csrfmiddlewaretoken: this.csrf });
        return await (await fetch(url, { method: "POST", body, keepalive: true, signal: patience() })).json();
      } catch {
        return { error: this.offline };
      } finally {
        this.unsent -= 1;
      }
    };
    this.unsent += 1;
    this.#posts = this.#posts.then(send);
    return this.#posts;
  }

  async batch() {
    return (await this.#get(this.batchUrl)).json();
  }

  preload(id) {
    if (!this.#cards.has(id)) {
      const entry = {};
      entry.loading = this.#load(id).then((card) => (entry.card = card));
      entry.loading.catch(() => this.#cards.delete(id));
      this.#cards.set(id, entry);
    }
    return this.#cards.get(id).loading;
  }

  // A card is shown once: the next time, it is loaded anew.
  take(id) {
    const loading = this.preload(id);
    this.#cards.delete(id);
    return loading;
  }

  // Drops the cards of that station and day; with no `slot`, all of them.
  forget(slot) {
    for (const [id, { card }] of this.#cards) {
      if (!slot || card?.dataset.slot === slot) this.#cards.delete(id);
    }
  }

  async #load(id) {
    const holder = document.createElement("div");
    holder.innerHTML = await (await this.#get(`${this.pageOf(id)}card/`)).text();
    const decoding = holder.querySelector("img")?.decode();
    decoding?.catch(() => {}); // the broken picture shows for itself
    return holder.querySelector("article");
  }

  // It waits for the posts before it, so that the answer reflects them.
  async #get(url) {
    await this.#posts;
    const response = await fetch(url, { signal: patience() });
    if (!response.ok || response.redirected) throw new Error(`${url}: ${response.status}`);
    return response;
  }
}

const patience = () => AbortSignal.timeout?.(60_000);
