// Every page works without this script. It adds live updates, and keeps forms short and safe.

// A page asks whether it has changed, and swaps in the parts marked data-live. Forms are never
// swapped, so nothing that is being typed is lost.
async function watch() {
  const source = document.querySelector("[data-source]");
  if (!source) return;
  if (!document.hidden) {
    const address = new URL(source.dataset.source, location.href);
    if (source.dataset.version) address.searchParams.set("seen", source.dataset.version);
    let current = false;
    try {
      const answer = await fetch(address, { redirect: "manual", signal: AbortSignal.timeout(30000) });
      if (answer.status === 200) swap(new DOMParser().parseFromString(await answer.text(), "text/html"));
      current = answer.ok;
    } catch {
      // The notice below says so, and the next round tries again.
    }
    document.getElementById("offline").hidden = current;
  }
  schedule();
}

function schedule() {
  const source = document.querySelector("[data-source]");
  if (source) setTimeout(watch, 1000 * source.dataset.pause);
}

function swap(fresh) {
  for (const part of document.querySelectorAll("[data-live]")) {
    const next = fresh.getElementById(part.id);
    if (!next) continue;
    for (const name of Object.keys(part.dataset)) delete part.dataset[name];
    Object.assign(part.dataset, next.dataset);
    for (const open of part.querySelectorAll("details[open][id]")) {
      fresh.getElementById(open.id)?.setAttribute("open", "");
    }
    localTimes(next);
    if (part.innerHTML === next.innerHTML) continue;
    const focused = part.contains(document.activeElement) && document.activeElement.getAttribute("href");
    part.replaceChildren(...next.childNodes);
    if (focused) part.querySelector(`[href="${CSS.escape(focused)}"]`)?.focus({ preventScroll: true });
  }
}

function localTimes(within) {
  for (const time of within.querySelectorAll("time")) {
    const at = new Date(time.dateTime);
    time.title = time.textContent;
    time.textContent = at.toLocaleString([], { dateStyle: "medium", timeStyle: "day" in time.dataset ? undefined : "short" });
  }
}

// data-when="field=a other=b|c" shows a part while all its conditions hold.
function reveal(form) {
  for (const part of form.querySelectorAll("[data-when]")) {
    part.hidden = !part.dataset.when.split(" ").every((condition) => {
      const [name, values] = condition.split("=");
      return values.split("|").includes(form.elements[name].value);
    });
  }
  for (const unit of form.querySelectorAll(".unit")) {
    if (form.elements.unit) unit.textContent = form.elements.unit.value;
  }
}

// The server records a form once however often it is sent. But the second tap of a double tap can
// land on the page that the first one loaded, so after an entry the buttons rest for a moment.
function guard(form) {
  const rest = (milliseconds) => {
    form.setAttribute("aria-busy", "true");
    setTimeout(() => form.removeAttribute("aria-busy"), milliseconds);
  };
  if ("bench" in form.dataset && location.search.includes("done=")) rest(700);
  form.addEventListener("submit", (event) => {
    const declined = () => form.dataset.ask && !confirm(form.dataset.ask);
    if (form.hasAttribute("aria-busy") || declined()) event.preventDefault();
    else rest(5000);
  });
}

for (const form of document.forms) {
  reveal(form);
  if (form.method === "post") guard(form);
  form.addEventListener("change", (event) => "sends" in event.target.dataset && form.requestSubmit());
  form.addEventListener("input", () => {
    reveal(form);
    for (const note of form.querySelectorAll("[data-once-edited]")) note.hidden = false;
  });
}

addEventListener("keydown", (event) => {
  const busy = event.target.matches("input, textarea, select");
  if (busy || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
  document.querySelector(`[aria-keyshortcuts="${CSS.escape(event.key.toUpperCase())}"]`)?.click();
});

// A bench page brought back by the browser's Back button would hold a form that is spent.
addEventListener("pageshow", (event) => {
  if (event.persisted && document.querySelector("[data-bench]")) location.reload();
});

document.querySelector("[aria-invalid=true]")?.focus();
localTimes(document);
schedule();
