// Sends the form without leaving the page, so that the chosen file stays chosen between preview and import.
const form = document.querySelector("#import");
const outcome = document.querySelector("#outcome");
let latest = 0;

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const turn = ++latest;
  const body = new FormData(form, event.submitter);
  outcome.ariaBusy = "true";
  outcome.querySelector("button")?.setAttribute("disabled", "");
  const shown = await fetch(form.action, { method: "POST", body })
    .then((response) => response.text())
    .then((html) => new DOMParser().parseFromString(html, "text/html").querySelector("#outcome").childNodes)
    .catch(() => [failure()]);
  if (turn !== latest) return;
  outcome.replaceChildren(...shown);
  outcome.ariaBusy = "false";
  if (outcome.querySelector("[data-override]")) form.querySelector("details").open = true;
  if (event.submitter) outcome.scrollIntoView({ block: "nearest" });
});

form.addEventListener("change", () => {
  if (form.elements.file.files.length) form.requestSubmit();
});

// A browser cannot send a file that has changed since it was chosen, nor notice it chosen again.
form.elements.file.addEventListener("click", (event) => (event.target.value = ""));

function failure() {
  const notice = document.createElement("p");
  notice.className = "notice error";
  notice.textContent =
    "No answer came. If the file has changed, choose it again; otherwise reload the page. Importing twice is safe.";
  return notice;
}
