// The bench's queue. An entry is kept from the moment of its key until the server confirms it.
// Entries go one at a time, in order, each under a key that makes it count once however often it
// is sent.
//
// The next trial's name and level depend on the one before. An entry that is made before they are
// known lists them as `missing`, and takes them from the answer to the entry before it.
// One that the server refuses or questions is `held` for the person, and the rest wait behind it.

import { forget, keep, unsaved } from "./unsaved.js";

const $ = (id) => document.getElementById(id);
const [form, undo, panel] = [$("entry"), $("undo"), $("unsaved")];
const { campaign, benchAt: bench, name, by, csrf } = panel.dataset;
const many = "many" in panel.dataset; // trials and values follow fast; inspections do not
const advisedFields = form?.querySelector("[data-advised]")?.dataset.advised.split(" ") ?? [];
const queue = unsaved().filter((entry) => entry.campaign === campaign);

const RETRY = 1500; // milliseconds
const PATIENCE = 15000;
const DOUBLE_TAP = 350;
const NO_CONNECTION = "There is no connection. Entries are kept in this browser, and sent when it is back.";
const SIGNED_OUT = "Your sign-in has ended. Entries are kept in this browser: reload, and sign in to send them.";
const NO_LEVEL = " Until then the next level is not known. A trial with no level typed is stored at the one that the design gives.";

let revision = Number($("latest").dataset.revision);
let sending = false;
let trouble = "";
let changing = null; // the held entry that has been put back into the form

const typedInto = () => [...form.querySelectorAll("input:not([type]), input[type=text], textarea")];
const behind = () => queue.some((entry) => entry.bench === bench);

function advice() {
  const shown = advisedFields.map((field) => [field, form.elements[field].defaultValue]);
  return { ...Object.fromEntries(shown), revision: undo.elements.revision.value };
}

function add(source, button) {
  const fields = [...new FormData(source)].filter(([field]) => !["csrf", "once"].includes(field));
  if (button?.name) fields.push([button.name, button.value]);
  const replaced = source === form ? changing : null;
  const late = source === undo ? ["revision"] : advisedFields.filter((field) => !form.elements[field].value);
  // The design's next level is for the group whose turn it is, and no other.
  const ownGroup = source === form && advisedFields.includes("group") && !late.includes("group");
  const entry = {
    campaign, bench, name, by, fields,
    action: source.getAttribute("action"),
    once: many || source === undo ? crypto.getRandomValues(new Uint32Array(4)).join("-") : form.elements.once.value,
    order: replaced?.order ?? Math.max(Date.now(), (queue.at(-1)?.order ?? 0) + 1),
    missing: behind() && !replaced ? late.filter((field) => !(ownGroup && field === "level")) : [],
    unseenGroup: Boolean(trouble) && late.includes("group"),
    button: button?.name || source === undo ? button.textContent.replace(/\s[A-Z]$/, "") : "",
    undoes: source === undo,
    advised: replaced?.advised ?? (behind() ? null : advice()),
  };
  if (replaced) forget(replaced);
  queue.splice(replaced ? 0 : queue.length, replaced ? 1 : 0, entry);
  if (replaced) changing = null;
  keep(entry);
  say({ text: "" });
  if (many && source === form) for (const field of typedInto()) field.value = "";
  if (many) advise({});
}

// Put the server's advice into the form, but never over what the person has typed.
function advise(advised) {
  for (const field of advisedFields) {
    const input = form.elements[field];
    if (input.value === input.defaultValue || !input.value) input.value = advised[field] ?? "";
    input.defaultValue = advised[field] ?? "";
    const shown = form.querySelector(`[data-shows=${field}]`);
    if (shown) shown.textContent = advised[field] || "…";
    if (shown && advised[field] === "") input.closest("details").open = true;
  }
  undo.elements.revision.value = advised.revision ?? "";
  document.querySelector("[form=undo]").disabled = advised.revision === "";
}

async function send() {
  const [entry] = queue;
  if (entry && entry.by !== by) {
    entry.held = { messages: [`${entry.by} entered this. Record it under your name?`], confirm: [] };
  }
  draw();
  if (sending || !entry || entry.held) return;
  sending = true;
  const answer = await post(entry);
  sending = false;
  if (!answer) {
    draw();
    return setTimeout(send, RETRY);
  }
  if (answer.said) saved(entry, answer);
  else refused(entry, answer);
  send();
}

const bodyOf = (entry) => [...entry.fields, ["once", entry.once], ["csrf", csrf]];

async function post(entry) {
  try {
    const response = await fetch(entry.action, {
      method: "POST",
      body: new URLSearchParams(bodyOf(entry)),
      headers: { Accept: "application/json" },
      redirect: "manual",
      signal: AbortSignal.timeout(PATIENCE),
    });
    trouble = response.type === "opaqueredirect" || response.status === 403 ? SIGNED_OUT : "";
    if (trouble) return null;
    if ([404, 409, 413, 422].includes(response.status)) return { faults: ["The server refused this."], questions: [] };
    return await response.json().then((answer) => (answer.said || answer.faults ? answer : Promise.reject()));
  } catch {
    trouble = NO_CONNECTION + (advisedFields.includes("level") ? NO_LEVEL : "");
    return null;
  }
}

function saved(entry, answer) {
  forget(queue.shift());
  revision = answer.revision;
  say(answer.said);
  if (!many && !queue.length) return location.replace(answer.address);
  carryOn(entry, answer.advised, answer.moved_on);
  if (!queue.length) dispatchEvent(new Event("outdated"));
}

// Hand the advice that follows an entry to the next one, or else to the form.
function carryOn(entry, advised, doubtful) {
  const next = queue.find((each) => each.bench === entry.bench);
  if (!next) return form && entry.bench === bench && advise(advised);
  next.fields = next.fields.map(([field, text]) => [field, next.missing.includes(field) ? advised[field] ?? "" : text]);
  if (doubtful && next.missing.length) {
    next.held = { messages: ["The results changed while this was waiting. Is it still right?"], confirm: [] };
  } else if (next.unseenGroup && next.missing.length) {
    next.held = { messages: ["The page could not show whose turn it was. Is this the right group?"], confirm: [] };
  }
  next.advised = advised;
  next.missing = [];
  keep(next);
}

function refused(entry, { faults, questions }) {
  if (many || !form || entry.undoes || entry.bench !== bench || queue.length > 1) {
    entry.held = { messages: [...faults, ...questions], confirm: faults.length ? null : questions };
    return keep(entry);
  }
  // A long form is better mended on the server's own page, with each fault beside its field.
  const copy = Object.assign(document.createElement("form"), { method: "post", action: entry.action });
  for (const [name, value] of bodyOf(entry)) copy.append(element("input", { type: "hidden", name, value }));
  forget(queue.shift());
  document.body.append(copy);
  copy.submit();
}

function confirmHeld(entry) {
  entry.fields.push(...entry.held.confirm.map((question) => ["vouched", question]));
  Object.assign(entry, { by, held: null });
  if (changing === entry) changing = null;
  keep(entry);
}

function change(entry) {
  changing = entry;
  const texts = Object.fromEntries(entry.fields);
  for (const field of typedInto()) field.value = texts[field.name] ?? "";
  if (texts.group) form.elements.group.value = texts.group;
  const [first] = typedInto();
  first.closest("details")?.setAttribute("open", "");
  first.focus();
  first.select();
}

function discard(entry) {
  queue.splice(queue.indexOf(entry), 1);
  forget(entry);
  if (changing === entry) changing = null;
  say({ tone: "caution", text: `Discarded: ${described(entry)}.` });
  if (entry.advised) carryOn(entry, entry.advised, true); // what was advised before it holds again
}

function described(entry) {
  const texts = Object.fromEntries(entry.fields);
  if (!many && !entry.undoes) return `The entry at ${texts.value ?? texts.age}`;
  const what = [entry.button, texts.level && `at ${texts.level}`, texts.value].filter(Boolean).join(" ");
  return [texts.group, texts.specimen && `No. ${texts.specimen}`, what].filter(Boolean).join(", ");
}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function item(entry, index) {
  const made = element("li", {}, described(entry));
  if (!entry.held || index) return made;
  const button = (label, act) =>
    element("button", { onclick: () => { act(entry); send(); takeFocus(); } }, label);
  made.append(
    element("p", { role: "alert" }, entry.held.messages.join(" ")),
    element("div", { className: "actions" },
      ...(many && form && !entry.undoes && entry.bench === bench ? [button("Change it", change)] : []),
      ...(entry.held.confirm ? [button("Yes, that is right", confirmHeld)] : []),
      button("Discard it", discard)),
  );
  return made;
}

function draw() {
  const held = queue[0]?.held;
  panel.hidden = !queue.length;
  const note = panel.querySelector("p");
  if (note.textContent !== trouble) note.textContent = trouble;
  panel.querySelector("ol").replaceChildren(...queue.map(item));
  const needsSeeing = held ? !changing : !many && queue.length && trouble;
  if (needsSeeing) panel.querySelector("li").scrollIntoView({ block: "nearest" });
  if (form) form.inert = !many && queue.length > 0;
  badges();
}

function badges() {
  if (!form) return;
  const lost = !$("offline").hidden;
  $("waiting").hidden = !queue.length && !lost;
  $("waiting").querySelector("span span").textContent = queue.length ? `${queue.length} not yet saved` : "No connection";
  $("changed").hidden = !$("waiting").hidden || Number($("latest").dataset.revision) <= revision;
}

function say({ tone = "good", text }) {
  Object.assign($("said"), { className: `notice ${tone}`, textContent: text });
}

function takeFocus() {
  if (document.activeElement !== document.body) return;
  (form?.querySelector("[autofocus]") ?? form?.querySelector(".large input"))?.focus({ preventScroll: true });
}

function submitted(event) {
  event.preventDefault();
  const last = queue.at(-1);
  const unsent = last && !last.undoes && (last.held || queue.length > 1);
  const empty = many && !event.submitter?.name && typedInto().every((field) => !field.value);
  if (event.target === undo && unsent) discard(last);
  else if (event.target === undo || !(empty || form.inert)) add(event.target, event.submitter);
  send();
  form.querySelector("[autofocus]")?.focus({ preventScroll: true });
}

if (form) {
  for (const each of [form, undo]) each.addEventListener("submit", submitted);
  if (behind()) advise({});

  form.addEventListener("input", (event) => {
    if (event.target.name === "group" && advisedFields.includes("group")) form.elements.level.value = "";
  });
  // After a tap on a group, the next digits belong in the value.
  form.addEventListener("click", (event) => {
    if (event.detail && event.target.closest("label:has([name=group])")) setTimeout(() => form.querySelector("[autofocus]")?.focus());
  });

  let tapped = -Infinity;
  form.addEventListener("click", (event) => {
    if (!event.target.closest(".taps button") || !event.detail) return;
    const again = event.detail > 1 || (event.pointerType === "touch" && event.timeStamp - tapped < DOUBLE_TAP);
    tapped = event.timeStamp;
    if (again) event.preventDefault();
  });

  addEventListener("keydown", (event) => {
    // A number has no use for these letters, but a name or a note has.
    const writing = event.target.matches("input:not([type=radio]), textarea, select") && !event.target.closest(".control");
    if (writing || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
    const button = form.querySelector(`[aria-keyshortcuts="${CSS.escape(event.key.toUpperCase())}"]`);
    if (button) event.preventDefault();
    button?.click();
  });
}

addEventListener("watched", badges);
addEventListener("online", send);
addEventListener("focus", takeFocus);
addEventListener("beforeunload", (event) => queue.length && event.preventDefault());
// A page that the Back button brings back would show a level that is spent.
addEventListener("pageshow", (event) => event.persisted && location.reload());
takeFocus();
send();
