"use strict";

// A cell sorts by the number that it starts with, or else by its text. Dashes come last.
function sortKey(cell) {
  const text = cell.textContent.replace(/[▲▼]/g, "").trim();
  const number = text.replaceAll(",", "").replaceAll("−", "-").match(/^<? ?([-+]?[\d.]+(e[-+]?\d+)?)(?![\w.])/);
  return number ? Number(number[1]) : /^(–|$)/.test(text) ? null : text;
}

function compare(first, second) {
  if (typeof first !== typeof second) return typeof first === "number" ? -1 : 1;
  return typeof first === "number" ? first - second : first.localeCompare(second, "en", { numeric: true });
}

function sortBy(header) {
  const table = header.closest("table"), sign = header.ariaSort === "ascending" ? -1 : 1;
  for (const other of header.parentElement.cells) other.ariaSort = null;
  header.ariaSort = sign > 0 ? "ascending" : "descending";
  const rows = [...table.tBodies[0].rows].map((row) => [sortKey(row.cells[header.cellIndex]), row]);
  rows.sort(([a], [b]) => (a === null || b === null ? (a === null) - (b === null) : sign * compare(a, b)));
  table.tBodies[0].append(...rows.map(([, row]) => row));
}

for (const header of document.querySelectorAll(".sortable:has(tbody tr + tr) thead th")) {
  if (!header.firstChild) continue;
  const button = document.createElement("button");
  button.append(header.firstChild);
  header.prepend(button);
  header.addEventListener("click", () => sortBy(header));
}

// The browser's own titles are slow to appear, and a finger cannot call them up.
const tip = Object.assign(document.createElement("div"), { id: "tip", hidden: true });
document.body.append(tip);
for (const title of document.querySelectorAll(".mark > title")) {
  title.parentElement.ariaLabel = title.textContent;
  title.remove();
}
document.addEventListener("pointerover", (event) => {
  const mark = event.target.closest(".mark");
  tip.hidden = !mark;
  if (!mark) return;
  tip.textContent = mark.ariaLabel;
  tip.style.left = 0;
  const room = document.documentElement.clientWidth - tip.offsetWidth - 4;
  const above = event.clientY - tip.offsetHeight - 10;
  tip.style.left = `${Math.min(event.clientX + 10, room)}px`;
  tip.style.top = `${above > 0 ? above : event.clientY + 20}px`;
});
document.addEventListener("scroll", () => (tip.hidden = true));
