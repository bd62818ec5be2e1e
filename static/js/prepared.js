// Follows a task's progress, and shows the page anew when it has ended.
const bar = document.querySelector("progress");

async function follow() {
  try {
    const response = await fetch(bar.dataset.url);
    const task = await response.json();
    if (response.status === 404 || (response.ok && task.state !== "waiting")) return location.reload();
    if (response.ok) {
      bar.value = task.percent;
      document.querySelector("output[for=progress]")?.replaceChildren(`${task.percent}%`);
    }
  } catch {
    // The connection may come back.
  }
  setTimeout(follow, 1000);
}

follow();
