// Sorting, filtering, unfolding and printing. The page is whole without them.
"use strict";
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
const collator = new Intl.Collator("en", { numeric: true });
const SEVERITIES = ["info", "low", "medium", "high", "critical"];

function sortKey(cell) {
  if (cell.dataset.number) return Number(cell.dataset.number);
  const text = cell.textContent.trim();
  if (SEVERITIES.includes(text)) return SEVERITIES.indexOf(text);
  return /^[-+]?[\d,]+(\.\d+)?(e[-+]?\d+)?%?$/.test(text) ? parseFloat(text.replaceAll(",", "")) : text;
}

function sortable(table, rows) {
  const heads = all("thead th", table);
  heads.forEach((head, column) => {
    if (!head.textContent.trim()) return;
    const button = make("button", { type: "button", textContent: head.textContent });
    head.replaceChildren(button);
    button.onclick = () => {
      const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      heads.forEach((other) => other.removeAttribute("aria-sort"));
      head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      const keyed = rows.map((row) => [sortKey(row.cells[column]), row]);
      // Numbers stay ahead of text and blanks in both directions.
      keyed.sort(([a], [b]) =>
        typeof a !== typeof b ? (typeof a === "number" ? -1 : 1) : sign * (typeof a === "number" ? a - b : collator.compare(a, b)));
      table.tBodies[0].append(...keyed.map(([, row]) => row));
    };
  });
}

function filterable(table, rows) {
  const box = table.closest(".scroll") || table;
  const input = make("input", { type: "search", placeholder: "Filter rows" });
  const status = make("span"), bar = make("p", { className: "filter" });
  input.setAttribute("aria-label", `Filter rows: ${box.getAttribute("aria-label") || "table"}`);
  status.setAttribute("role", "status");
  input.oninput = () => {
    const query = folded(input.value);
    for (const row of rows) row.hidden = ![...row.cells].some((cell) => folded(cell.textContent).includes(query));
    status.textContent = query ? `${rows.filter((row) => !row.hidden).length} of ${rows.length} rows` : "";
  };
  bar.append(input, status);
  box.before(bar);
}

for (const table of all("table.data")) {
  const rows = all("tbody tr", table);
  if (rows.length > 1) sortable(table, rows);
  if (rows.length > 5) filterable(table, rows);
}

// A link may lead into something folded.
function unfold() {
  const target = document.getElementById(location.hash.slice(1));
  if (!target) return;
  for (let fold = target.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  target.scrollIntoView();
}
addEventListener("hashchange", unfold);
addEventListener("click", ({ target }) => target.closest("a")?.hash === location.hash && unfold());
unfold();

// The browser's own print command gives the board paper.
for (const place of all("#print-summary")) {
  const choices = { "Print the board paper": "board-paper", "Print page one alone": "summary-alone", "Print the full report": "in-full" };
  for (const [textContent, choice] of Object.entries(choices)) {
    const button = make("button", { type: "button", className: "action", textContent });
    button.onclick = () => {
      document.body.classList.add(choice);
      addEventListener("afterprint", () => document.body.classList.remove(choice), { once: true });
      print();
    };
    place.append(button, " ");
  }
}

// For browsers whose style sheets cannot unfold details on paper.
addEventListener("beforeprint", () => {
  const closed = all("details:not([open])");
  closed.forEach((details) => (details.open = true));
  addEventListener("afterprint", () => closed.forEach((details) => (details.open = false)), { once: true });
});
