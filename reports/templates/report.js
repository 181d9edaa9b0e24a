// Sorting, filtering and the search for a bank. The page is whole without them.
"use strict";
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
const collator = new Intl.Collator("en", { numeric: true });
const SEVERITIES = ["info", "low", "medium", "high", "critical"];

function sortKey(cell) {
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

function searchable(section) {
  const cards = all(".finding[data-banks]").map((card) => [folded(card.dataset.banks).split("\n"), card]);
  section.hidden = false;
  section.querySelector("input").oninput = ({ target }) => {
    const query = folded(target.value);
    // A whole id or name means that bank alone, and not every bank whose id contains it.
    const exact = cards.filter(([terms]) => terms.includes(query));
    const found = !query ? [] : exact.length ? exact : cards.filter(([terms]) => terms.some((term) => term.includes(query)));
    const copies = found.map(([, card]) => card.cloneNode(true));
    copies.forEach((copy) => copy.removeAttribute("id"));
    section.querySelector("#found").replaceChildren(...copies);
    section.querySelector("[role=status]").textContent = query ? `Findings that name such a bank: ${found.length}.` : "";
  };
}

for (const table of all("table.data")) {
  const rows = all("tbody tr", table);
  if (rows.length > 1) sortable(table, rows);
  if (rows.length > 5) filterable(table, rows);
}
all("#search").forEach(searchable);

// For browsers whose style sheets cannot unfold details on paper.
addEventListener("beforeprint", () => {
  const closed = all("details:not([open])");
  closed.forEach((details) => (details.open = true));
  addEventListener("afterprint", () => closed.forEach((details) => (details.open = false)), { once: true });
});
