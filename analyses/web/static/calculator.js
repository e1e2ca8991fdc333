// Sends what is typed to the server, and shows what comes back. The server escapes all of its
// HTML; messages arrive as plain text and are set as text.
"use strict";

const MS_AFTER_A_KEY = 40;
const MS_BEFORE_RANKING = 900;
const byId = (id) => document.getElementById(id);
const words = document.body.dataset;
const form = byId("form");

const unsent = new Map();
let edits = Promise.resolve();
let version = 0;
let timer;

const failure = (message, field = null) => ({ faults: [{ field, message }] });

async function post(path, values = {}, files = []) {
  const body = new FormData();
  for (const [name, value] of Object.entries(values)) body.append(name, value);
  for (const file of files) body.append("file", file);
  if ([...files].reduce((sum, file) => sum + file.size, 0) > Number(words.mostBytes)) {
    return failure(words.tooLarge, values.upload);
  }
  try {
    const response = await fetch(path + location.search, { method: "POST", body });
    const saveAs = /UTF-8''(.+)/.exec(response.headers.get("content-disposition"));
    if (saveAs) return { name: decodeURIComponent(saveAs[1]), blob: await response.blob() };
    return response.status >= 500 ? failure(words.failed) : await response.json();
  } catch {
    return failure(words.unreachable);
  }
}

function note(parent, text) {
  const line = document.createElement("p");
  line.className = "fault";
  line.textContent = text;
  parent.append(line);
}

function showFaults(faults = []) {
  const general = byId("faults");
  for (const box of [general, ...document.querySelectorAll(".faults")]) box.replaceChildren();
  for (const field of document.querySelectorAll("[aria-invalid]")) field.removeAttribute("aria-invalid");
  let marked = false;
  for (const { field, message } of faults) {
    const box = field && byId(`${field}-faults`);
    // A prior's own preview already says what is wrong with it.
    if (!byId(`${field}-preview`)?.querySelector(".fault")) note(box || general, message);
    if (!box) continue;
    marked = true;
    byId(field).setAttribute("aria-invalid", "true");
    for (let at = box.closest("details"); at; at = at.parentElement.closest("details")) at.open = true;
  }
  if (marked) note(general, general.dataset.stale);
}

function setState(state) {
  const status = byId("status");
  byId("results").dataset.state = byId("glance").dataset.state = state;
  status.textContent = state === "busy" ? status.dataset.busy : "";
}

// Keeps open what was open, and keeps whatever was typed while the request was on its way.
function replace(element, html) {
  const key = (details) => details.id || details.firstElementChild.textContent;
  const wasOpen = new Map([...element.querySelectorAll("details")].map((d) => [key(d), d.open]));
  const names = [...element.querySelectorAll(".adder input")].map((input) => [input.id, input.value]);
  const focused = element.contains(document.activeElement) && document.activeElement.id;
  element.innerHTML = html;
  for (const details of element.querySelectorAll("details")) {
    details.open = wasOpen.get(key(details)) ?? details.open;
  }
  for (const [id, text] of [...names, ...unsent]) if (byId(id) && byId(id).value !== text) byId(id).value = text;
  if (focused) byId(focused)?.focus();
}

// Edits go one after another, so that the server sees them in the order they were made.
function send(action = {}, files = []) {
  edits = edits.then(async () => {
    const typed = Object.fromEntries(unsent);
    unsent.clear();
    const answer = await post("edit", { ...typed, ...action }, files);
    if (answer.faults) {
      for (const [id, text] of Object.entries(typed)) if (!unsent.has(id)) unsent.set(id, text);
      showFaults(answer.faults);
      setState("stale");
      return false;
    }
    if (answer.form) replace(form, answer.form);
    for (const [id, html] of Object.entries(answer.previews ?? {})) {
      const preview = byId(`${id}-preview`);
      if (preview) preview.innerHTML = html;
    }
    for (const [id, text] of Object.entries(answer.sources ?? {})) {
      if (byId(id) && byId(id) !== document.activeElement && !unsent.has(id)) byId(id).value = text;
    }
    return true;
  });
  return edits;
}

async function run(mine, ranked = false) {
  if (mine !== version) return;
  const answer = await post("run", ranked ? { ranked: "yes" } : {});
  if (mine !== version) return;
  if (answer.superseded) return run(mine, ranked);
  showFaults(answer.faults);
  if (answer.faults) return setState("stale");
  replace(byId("results"), answer.results);
  byId("glance").textContent = byId("results").querySelector(".lead")?.textContent ?? "";
  setState(answer.ranked ? "ranked" : "fresh");
  if (!answer.ranked) timer = setTimeout(() => run(mine, true), MS_BEFORE_RANKING);
}

async function update(action, files) {
  clearTimeout(timer);
  const mine = ++version;
  setState("busy");
  if (await send(action, files)) await run(mine);
}

async function download(button) {
  button.disabled = true;
  const answer = (await send()) && (await post("download", { what: button.dataset.download }));
  button.disabled = false;
  if (answer.superseded) return download(button);
  if (answer.faults) showFaults(answer.faults);
  if (!answer.blob) return;
  const link = document.createElement("a");
  link.href = URL.createObjectURL(answer.blob);
  link.download = answer.name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

async function start(values, files) {
  const answer = await post("/open", values, files);
  if (answer.address) return location.assign(answer.address);
  showFaults(answer.faults);
  byId("faults").scrollIntoView({ block: "center" });
}

function add(id) {
  const named = byId(id);
  if (named && !named.value.trim()) return named.focus();
  const name = named?.value ?? "";
  if (named) named.value = "";
  update({ add: id, name });
}

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  if (!button) return;
  const { open, remove, add: adder } = button.dataset;
  if (open) start({ [open]: button.value });
  else if (remove) update({ remove });
  else if (adder) add(adder);
  else if (button.dataset.download) download(button);
});

document.addEventListener("change", ({ target }) => {
  if (target.dataset.add) return add(target.id);
  if (!target.files?.length) return;
  const files = [...target.files];
  target.value = "";
  if (target.id === "open") start({}, files);
  else update({ upload: target.id }, files);
});

form?.addEventListener("input", ({ target }) => {
  if (!target.name) return;
  unsent.set(target.name, target.value);
  version++;
  clearTimeout(timer);
  timer = setTimeout(update, MS_AFTER_A_KEY);
});

form?.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.matches(".adder input")) add(event.target.id);
});
form?.addEventListener("submit", (event) => event.preventDefault());
if (form) update();
