// Selecting cells of the sheet, by mouse or keyboard. The selection is the text of the field
// "Cells", so the server sees it as it sees any other entry.
"use strict";

const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
const CELL = "#grid tbody td:not(.rest)";
const rangeField = () => view.querySelector("#selection input");
const lettersOf = (table) => [...table.tHead.rows[0].cells].map((each) => each.dataset.letter);
const numberOf = (row) => Number(row.cells[0].textContent);

// The corners of the selection: where it began, and where it now ends.
let anchor, corner;
let isDragging = false;

function select(cell, isExtending) {
  anchor = isExtending && anchor?.isConnected ? anchor : cell;
  corner = cell;
  const sorted = (of) => [anchor, corner].map(of).sort((a, b) => a - b);
  const letters = lettersOf(cell.closest("table"));
  const [left, right] = sorted((each) => each.cellIndex).map((index) => letters[index]);
  const [top, bottom] = sorted((each) => numberOf(each.parentNode));
  const field = rangeField();
  field.value = anchor === corner ? left + top : `${left}${top}:${right}${bottom}`;
  unsent[field.name] = field.value;
  showSelection();
}

function showSelection() {
  const table = view.querySelector("#grid table");
  if (!table) return;
  const range = rangeField().value.toUpperCase().match(/^([A-Z]+)(\d+)(?::([A-Z]+)(\d*))?$/) ?? [];
  const [, left, top, right = left, bottom = top] = range;
  const [first, last] = [left, right].map((each) => lettersOf(table).indexOf(each));
  for (const cell of view.querySelectorAll(CELL)) {
    const number = numberOf(cell.parentNode);
    const isInRows = number >= top && (bottom === "" || number <= bottom);
    cell.classList.toggle("selected", isInRows && cell.cellIndex >= first && cell.cellIndex <= last);
  }
}

view.addEventListener("mousedown", ({ target, shiftKey, button }) => {
  const cell = target.closest("#grid tbody th") ? target.parentNode.querySelector(".specimen") : target;
  isDragging = button === 0 && cell?.matches(CELL);
  if (isDragging) select(cell, shiftKey);
});

view.addEventListener("mouseover", ({ target }) => {
  if (!isDragging || !target.matches(CELL)) return;
  select(target, true);
  (target.parentNode.nextElementSibling ?? target).scrollIntoView({ block: "nearest" });
});

document.addEventListener("mouseup", () => {
  if (isDragging) send();
  isDragging = false;
});

view.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && [rangeField(), view.querySelector("#grid")].includes(event.target)) {
    send();
    inTurn(() => view.querySelector("[name='cells:note']")?.focus());
  }
  if (event.target.id !== "grid" || !(event.key in STEPS)) return;
  event.preventDefault();
  const [down, across] = STEPS[event.key];
  const isStarted = corner?.isConnected && rangeField().value;
  const row = isStarted && corner.closest("tbody").rows[corner.parentNode.sectionRowIndex + down];
  const cell = isStarted ? row?.cells[corner.cellIndex + across] : view.querySelector(CELL);
  if (!cell?.matches(CELL)) return;
  select(cell, event.shiftKey);
  cell.scrollIntoView({ block: "nearest", inline: "nearest" });
  rangeField().dispatchEvent(new Event("input", { bubbles: true }));
});
