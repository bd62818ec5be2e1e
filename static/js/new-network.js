// Suggests the short name from the name, and the browser's own time zone.
const { name, slug, timezone } = document.getElementById("network").elements;

const shortened = (text) =>
  text.normalize("NFKD").toLowerCase().replace(/\p{M}/gu, "").match(/[a-z0-9]+/g)?.join("-").slice(0, slug.maxLength) ?? "";

let suggested = "";
name.addEventListener("input", () => {
  if (slug.value === suggested) slug.value = suggested = shortened(name.value);
});
timezone.value ||= Intl.DateTimeFormat().resolvedOptions().timeZone;
