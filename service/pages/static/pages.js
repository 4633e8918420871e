// Every page works without this script. It adds live updates, and keeps forms short and safe.

import { unsaved } from "./unsaved.js";

// A page asks whether it has changed, and swaps in the parts marked data-live. Forms are never
// swapped, so nothing that is being typed is lost.
let timer;
let asking = false;

async function watch() {
  const source = document.querySelector("[data-source]");
  if (!source || asking) return;
  if (!document.hidden) {
    asking = true;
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
    asking = false;
    dispatchEvent(new Event("watched"));
  }
  schedule();
}

function schedule() {
  const source = document.querySelector("[data-source]");
  clearTimeout(timer);
  if (source) timer = setTimeout(watch, 1000 * source.dataset.pause);
}

addEventListener("outdated", watch);
document.addEventListener("visibilitychange", watch);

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

// data-when="field=a other=b|c" shows a part while all its conditions hold. A semicolon means "or",
// and "*" anything but nothing.
function reveal(form) {
  const holds = (condition) => {
    const [name, values] = condition.split("=");
    const value = form.elements[name].value;
    return values === "*" ? value !== "" : values.split("|").includes(value);
  };
  for (const part of form.querySelectorAll("[data-when]")) {
    part.hidden = !part.dataset.when.split(";").some((all) => all.split(" ").every(holds));
  }
  for (const unit of form.querySelectorAll(".unit")) {
    if (form.elements.unit) unit.textContent = form.elements.unit.value;
  }
}

// A form is sent once, however often its button is pressed. The bench has a queue instead.
function guard(form) {
  form.addEventListener("submit", (event) => {
    const declined = () => form.dataset.ask && !confirm(form.dataset.ask);
    if (form.hasAttribute("aria-busy") || declined()) return event.preventDefault();
    form.setAttribute("aria-busy", "true");
    setTimeout(() => form.removeAttribute("aria-busy"), 5000);
  });
}

// Only the bench sends what it has queued, so every other page points back to it.
function recallUnsaved() {
  const [entry] = unsaved();
  const notice = document.getElementById("left-unsaved");
  if (!entry || document.getElementById("unsaved")) return;
  Object.assign(notice.querySelector("a"), { href: entry.bench, textContent: entry.name });
  notice.hidden = false;
}

for (const form of document.forms) {
  reveal(form);
  if (form.method === "post" && !("bench" in form.dataset)) guard(form);
  form.addEventListener("change", (event) => "sends" in event.target.dataset && form.requestSubmit());
  form.addEventListener("input", () => {
    reveal(form);
    for (const note of form.querySelectorAll("[data-once-edited]")) note.hidden = false;
  });
}

document.querySelector("[aria-invalid=true]")?.focus();
localTimes(document);
recallUnsaved();
schedule();
