// The server draws the page. This script holds what the tab has entered, sends it after each
// change, and brings the page into line with the reply.
"use strict";

const TYPING_PAUSE = 600;
const GONE = "weaklink has stopped. Start it again, and open the address that it prints.";
const view = document.getElementById("view");
const trouble = document.getElementById("trouble");

let entered = JSON.parse(sessionStorage.getItem("entered") ?? "{}");
let unsent = {};
let requests = Promise.resolve();
let waiting = 0;
let typing;
const watched = new Set();

async function call(path, options, query = {}) {
  const token = new URLSearchParams(location.search).get("token");
  const address = `${path}?${new URLSearchParams({ ...query, token })}`;
  const reply = await fetch(address, options).catch(() => Promise.reject(new Error(GONE)));
  if (!reply.ok) throw new Error(await reply.text());
  return reply.json();
}

function complain(error) {
  trouble.textContent = error.message;
}

// One request at a time, so that each builds on the reply to the one before.
function inTurn(work) {
  view.ariaBusy = String(++waiting > 0);
  requests = requests.then(work).catch(complain).finally(() => {
    view.ariaBusy = String(--waiting > 0);
  });
}

async function exchange(action, subject, isRevisit = false) {
  const changes = unsent;
  unsent = {};
  const body = JSON.stringify({ entered, changes, action, subject });
  const headers = { "Content-Type": "application/json" };
  const reply = await call("/view", { method: "POST", headers, body }).catch((error) => {
    unsent = { ...changes, ...unsent };
    throw error;
  });
  entered = reply.entered;
  sessionStorage.setItem("entered", JSON.stringify(entered));
  trouble.textContent = reply.trouble;
  draw(reply.html, action);
  remember(view.firstElementChild.dataset.place, isRevisit);
}

function send(action = "", subject = "", isRevisit = false) {
  clearTimeout(typing);
  inTurn(() => exchange(action, subject, isRevisit));
}

// Each screen has an entry in the browser's history, so that Back stays on the page.
function remember(place, isRevisit) {
  if (isRevisit || history.state === null) history.replaceState(place, "");
  else if (place !== history.state) history.pushState(place, "");
}

addEventListener("popstate", ({ state }) => send("show", state ?? "start", true));

function draw(html, action) {
  const step = view.firstElementChild?.dataset.step;
  const template = document.createElement("template");
  template.innerHTML = html;
  updateChildren(view, template.content);
  if (step && step !== view.firstElementChild.dataset.step) {
    scrollTo(0, 0);
    view.querySelector("h1").focus();
    // Titles and settings above a table would hide every specimen.
    const first = view.querySelector("#grid td.specimen");
    const grid = first?.closest(".grid");
    grid?.scrollTo(0, first.offsetTop - grid.clientHeight * 0.7);
  }
  const fault = view.querySelector("[aria-invalid=true]") ?? view.querySelector(".error");
  if (fault && ["ask", "again", "cells", "refit", "ended"].includes(action)) {
    fault.scrollIntoView({ block: "center" });
    fault.focus({ preventScroll: true });
  }
  showSelection();
  if (action === "cells" && !fault) view.querySelector("#grid")?.focus();
  const cell = view.querySelector("td.faulty");
  if (cell) reveal(cell, cell.closest(".grid"));
  view.querySelectorAll("[data-running]").forEach((each) => watch(each.dataset.running));
}

function reveal(cell, grid) {
  if (grid.revealed === cell) return;
  grid.revealed = cell;
  grid.scrollTo(cell.offsetLeft - grid.clientWidth / 2, cell.offsetTop - grid.clientHeight * 0.7);
}

// Elements are changed in place, which keeps the focus, the scrolling and a click under way.
function updateChildren(old, wanted) {
  const ids = new Set([...wanted.children].map((each) => each.id));
  for (const each of [...old.children]) if (each.id && !ids.has(each.id)) each.remove();
  let next = old.firstChild;
  for (const node of [...wanted.childNodes]) {
    const rest = [];
    for (let each = next; each && (node.id || !rest.length); each = each.nextSibling) rest.push(each);
    const match = rest.find((each) => each.nodeName === node.nodeName && each.id === node.id);
    if (!match) {
      old.insertBefore(node, next);
      continue;
    }
    rest.slice(0, rest.indexOf(match)).forEach((each) => each.remove());
    next = match.nextSibling;
    update(match, node);
  }
  while (old.lastChild && next?.parentNode === old) old.lastChild.remove();
}

function update(old, wanted) {
  if (!old.attributes) {
    if (old.nodeValue !== wanted.nodeValue) old.nodeValue = wanted.nodeValue;
    return;
  }
  const { value, checked } = old.name in unsent ? old : wanted;
  for (const { name } of [...old.attributes]) {
    if (!wanted.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  }
  for (const each of wanted.attributes) {
    if (old.getAttribute(each.name) !== each.value) old.setAttribute(each.name, each.value);
  }
  updateChildren(old, wanted);
  if (old.matches("[type=radio], [type=checkbox]")) old.checked = checked;
  else if (old.matches("select, [type=text]") && old.value !== value) old.value = value;
}

async function watch(id) {
  if (watched.has(id)) return;
  watched.add(id);
  try {
    for (let run; (run = await call(`/runs/${id}/progress`)).running; ) {
      const box = document.getElementById(`run-${id}`);
      if (!box) return;
      const bar = box.querySelector("progress");
      if (run.share === null) bar.removeAttribute("value");
      else bar.value = run.share;
      box.querySelector(".stage").textContent = run.text;
    }
    send("ended", id);
  } catch (error) {
    complain(error);
  } finally {
    watched.delete(id);
  }
}

// Several files, or those of a folder, become one folder. Each of `found` is [its path, the file].
function upload(field, found) {
  inTurn(async () => {
    const [files, limit, members] = [await found, Number(view.dataset.limit), {}];
    if (!files.length) throw new Error("That folder holds no files.");
    const top = files[0][0].split("/")[0];
    const isFolder = files.every(([path]) => path.startsWith(`${top}/`));
    for (const [path, file] of files) {
      if (file.size > limit) throw new Error(`${path} is over the limit of ${limit / 1e6} MB.`);
      const kept = await call("/files", { method: "POST", body: file }, { name: file.name });
      members[isFolder ? path.slice(top.length + 1) : path] = kept.id;
    }
    const body = JSON.stringify({ name: isFolder ? top : "files", members });
    const isAlone = files.length === 1 && !isFolder;
    unsent[field] = isAlone ? members[top] : (await call("/folders", { method: "POST", body })).id;
    await exchange("", "");
  });
}

const withPaths = (files) => [...files].map((file) => [file.webkitRelativePath || file.name, file]);
const promised = (method) => new Promise((resolve, reject) => method(resolve, reject));

async function filesBelow(entry) {
  if (entry.isFile) return [[entry.fullPath.slice(1), await promised(entry.file.bind(entry))]];
  const [reader, files] = [entry.createReader(), []];
  // A folder is listed a hundred entries at a time.
  for (let some; (some = await promised(reader.readEntries.bind(reader))).length; ) {
    for (const each of some) files.push(...(await filesBelow(each)));
  }
  return files;
}

async function dropped({ items, files }) {
  const entries = [...items].map((each) => each.webkitGetAsEntry()).filter(Boolean);
  if (!entries.some((each) => each.isDirectory)) return withPaths(files);
  return (await Promise.all(entries.map(filesBelow))).flat();
}

view.addEventListener("input", ({ target }) => {
  if (!target.name) return;
  if (target.type === "file") {
    if (target.files.length) upload(target.name, withPaths(target.files));
    target.value = "";
    return;
  }
  const isOff = target.type === "checkbox" && !target.checked;
  unsent[target.name] = isOff ? target.dataset.off : target.value;
  if (target.type !== "text") return send();
  clearTimeout(typing);
  typing = setTimeout(send, TYPING_PAUSE);
});

view.addEventListener("click", async ({ target }) => {
  const button = target.closest("button");
  if (!button) return;
  const { action } = button.dataset;
  if (action === "print") view.querySelector("iframe").contentWindow.print();
  else if (action === "copy") {
    await navigator.clipboard.writeText(document.getElementById(button.value).textContent);
    button.textContent = "Copied";
    setTimeout(() => (button.textContent = "Copy"), 1500);
  } else send(action, button.value);
});

document.addEventListener("keydown", (event) => {
  const report = view.querySelector("iframe");
  if (report && event.key === "p" && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    report.contentWindow.print();
  } else if (event.key === "Enter" && event.target.matches("[type=text]")) {
    const box = event.target.closest(".selection, .card");
    const button = box.querySelector(box.id === "selection" ? "#exclude" : "[data-action=ask]");
    if (event.target !== rangeField()) button?.click();
  }
});

document.addEventListener("paste", (event) => {
  // A spreadsheet puts a picture of its cells on the clipboard too.
  const text = event.clipboardData.getData("text/plain");
  const isStray = !text.trim().includes("\n") && !document.getElementById("cells");
  if (event.target.matches("[type=text]") || isStray) return;
  event.preventDefault();
  const file = text.trim() ? new File([text], "pasted.txt") : event.clipboardData.files[0];
  if (file) upload("data.path", withPaths([file]));
});

for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", name === "dragover");
    if (name !== "drop") return;
    const field = event.target.closest(".upload")?.querySelector("[type=file]").name;
    // Beside a fit, the file may as well be a part's.
    const target = field ?? (document.getElementById("predict") ? null : "data.path");
    if (target) upload(target, dropped(event.dataTransfer));
    else complain(new Error("Drop the file on the field that it is for."));
  });
}

addEventListener("DOMContentLoaded", () => send());
