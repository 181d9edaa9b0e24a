// The explorer. A bank's name only ever enters the page as textContent.
const byId = (id) => document.getElementById(id);
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const action = (textContent, onclick) => make("button", { type: "button", className: "action", textContent, onclick });
const roundMoney = (amount) => {
  const rounded = Number(amount.toPrecision(3));
  const [size, suffix] = [[1e12, "tn"], [1e9, "bn"], [1e6, "m"], [1, ""]].find(([least]) => rounded >= least);
  return (rounded / size).toLocaleString("en") + suffix;
};
const SUGGESTIONS = 10;
const COLUMN_LENGTH = 10;
const FINDINGS_FOUND = 30;
const WHY_NO_HOP = {
  stopped: "The payment was rejected or cancelled, so it made no relationship on this route.",
  earlier: "Payments took it in an earlier period, and this period's network lacks one of its hops.",
  undirected: "It follows relationships either way, so one of its hops runs against the payments.",
  returned: "It has a hop that is no relationship in this direction, as on a returned payment.",
};

const cards = all(".finding[data-banks]").map((card) => [folded(card.dataset.banks).split("\n"), card]);

// A whole id or name means that bank alone, and not every bank whose id contains it.
function showFindings(text, onlyExact = false) {
  const query = queryOf(text);
  const words = wordsOf(query);
  const exact = cards.filter(([terms]) => terms.includes(query));
  const partly = () => cards.filter(([terms]) => words.every((word) => terms.some((term) => term.includes(word))));
  const found = !query ? [] : exact.length || onlyExact ? exact : partly();
  const copies = found.slice(0, FINDINGS_FOUND).map(([, card]) => card.cloneNode(true));
  copies.forEach((copy) => copy.removeAttribute("id"));
  byId("found").replaceChildren(...copies);
  const cut = found.length > copies.length ? ` These are the first ${copies.length}.` : "";
  byId("found-count").textContent = query ? `Findings that name or have payments of ${onlyExact ? "it" : "such a bank"}: ${found.length}.${cut}` : "";
}

function suggesting(input, atlas, choose) {
  const list = make("ul", { className: "suggestions", id: `${input.id}-list`, hidden: true });
  list.setAttribute("role", "listbox");
  list.setAttribute("aria-label", "Banks");
  const roles = { role: "combobox", "aria-controls": list.id, "aria-autocomplete": "list", "aria-expanded": false };
  Object.entries(roles).forEach(([name, value]) => input.setAttribute(name, value));
  input.type = "text";
  input.after(list);
  let banks = [];
  let active = 0;

  const draw = () => {
    const options = banks.map((bank, at) => {
      const option = make("li", { id: `${list.id}-${at}`, textContent: atlas.label(bank), onclick: () => take(bank) });
      option.setAttribute("role", "option");
      option.setAttribute("aria-selected", at === active);
      return option;
    });
    list.replaceChildren(...options);
    list.hidden = !banks.length;
    input.setAttribute("aria-expanded", !list.hidden);
    if (list.hidden) input.removeAttribute("aria-activedescendant");
    else input.setAttribute("aria-activedescendant", options[active].id);
  };
  const offer = (found) => {
    banks = found;
    active = 0;
    draw();
  };
  const take = (bank) => {
    input.value = atlas.name(bank);
    offer([]);
    choose(bank);
  };
  const search = () => {
    offer(atlas.search(input.value, SUGGESTIONS));
    const none = input.value.trim() && !banks.length;
    input.setAttribute("aria-invalid", Boolean(none));
    if (none) byId("explorer-says").textContent = "No bank of the network has that name or id.";
  };
  input.addEventListener("input", search);
  input.onblur = () => offer([]);
  list.onmousedown = (event) => event.preventDefault(); // The input keeps the focus, so the list stays for the click.
  input.onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Escape") offer([]);
    else if (event.key === "Enter" && banks.length) take(banks[active]);
    else if (step && banks.length) {
      event.preventDefault();
      active = (active + step + banks.length) % banks.length;
      draw();
    }
  };
  if (input.value) search();
}

class Explorer {
  constructor(atlas) {
    this.atlas = atlas;
    this.board = byId("explorer");
    this.ends = {};
    this.profiles = new Map(all(".profile").map((profile) => [JSON.parse(profile.dataset.bank), profile.id]));
    suggesting(byId("bank"), atlas, (bank) => this.centreOn(bank));
    for (const end of ["from", "to"]) suggesting(byId(`route-${end}`), atlas, (bank) => this.setEnd(end, bank));
    this.board.onkeydown = (event) => this.moveFocus(event);
    addEventListener("resize", () => this.drawLines());
  }

  say(text) {
    byId("explorer-says").textContent = text;
  }

  // A column has its banks, the bank that they hang from, and the one of them that is open.
  centreOn(bank, quietly = false) {
    const middle = { hop: 0, banks: [{ bank }], shown: 1, open: bank };
    this.columns = [this.columnBeside(middle, -1), middle, this.columnBeside(middle, 1)];
    this.isRoute = false;
    this.say(`${this.atlas.label(bank)} and its neighbours.`);
    this.draw(middle);
    this.describe(bank, quietly);
  }

  columnBeside(column, way) {
    const banks = this.atlas.neighbours(column.open, way > 0);
    return { hop: column.hop + way, banks, shown: COLUMN_LENGTH, parent: column };
  }

  open(column, bank) {
    if (!this.isRoute && column.hop) {
      const way = Math.sign(column.hop);
      column.open = bank;
      this.columns = this.columns.filter((other) => (other.hop - column.hop) * way <= 0);
      this.columns[way > 0 ? "push" : "unshift"](this.columnBeside(column, way));
      this.draw(column);
    }
    column.buttons.get(bank).focus({ preventScroll: true });
    this.describe(bank);
  }

  setEnd(end, bank) {
    this.ends[end] = bank;
    byId(`route-${end}`).value = this.atlas.name(bank);
    const { from, to } = this.ends;
    if (from === undefined || to === undefined) return this.say(`Now choose where the route ${end === "from" ? "ends" : "starts"}.`);
    if (from === to) return this.centreOn(from);
    const shortest = this.atlas.shortestRoute(from, to);
    const between = `from ${this.atlas.label(from)} to ${this.atlas.label(to)}`;
    if (!shortest) {
      this.centreOn(from);
      return this.say(`There is no route ${between}.`);
    }
    // Of several shortest routes, one that payments took.
    const taken = this.atlas.waysTaken(from, to).ways.find((way) => way.route.length === shortest.length);
    this.showRoute(taken?.route ?? shortest, `A shortest route ${between} has`);
  }

  showRoute(route, opening, taken = "") {
    this.isRoute = true;
    this.columns = [];
    route.forEach((bank, hop) => {
      const edge = hop ? this.atlas.edge(route[hop - 1], bank) : undefined;
      this.columns.push({ hop, banks: [{ bank, edge }], shown: 1, open: bank, parent: this.columns.at(-1) });
    });
    this.say(`${opening} ${counted(route.length - 1, "hop")}. ${this.useOf(route, taken)}`);
    this.draw(this.columns[0]);
    this.describe(route[0]);
  }

  useOf(route, taken) {
    const { atlas } = this;
    if (!atlas.payments) return "No payments were read, so it is not known whether any took it.";
    const hops = route.slice(1).map((bank, at) => atlas.edge(route[at], bank));
    if (hops.includes(undefined)) return WHY_NO_HOP[taken] ?? WHY_NO_HOP.returned;
    const { total, ways } = atlas.waysTaken(route[0], route.at(-1));
    const here = ways.find((way) => way.route.join() === route.join())?.count ?? 0;
    const atLeast = atlas.allRoutes ? "" : "At least ";
    const others = total > here ? ` ${atLeast}${counted(total - here, "payment")} went between the two by another route.` : "";
    if (hops.length === 1 && atlas.payments[hops[0]]) return `${counted(atlas.payments[hops[0]], "payment")} took it.${others}`;
    if (here) return `${atLeast}${counted(here, "payment")} took it.${others}`;
    if (atlas.allRoutes || hops.some((edge) => !atlas.payments[edge])) return `No payment took it from end to end.${others}`;
    return `This page holds only the busiest routes, and it is not among them: ask cbaudit query.${others}`;
  }

  marksOf(bank) {
    const known = [[MARK.own, "own", "■ own bank"], [MARK.listed, "listed", "▲ listed"], [MARK.possible, "listed", "▲ possibly listed"], [MARK.removable, "removable", "◆ removable"]];
    return known.filter(([mark]) => this.atlas.has(bank, mark));
  }

  flowOn(edge) {
    const { payments, values, currency } = this.atlas;
    if (edge === undefined || !payments) return "";
    if (!values?.[edge]) return counted(payments[edge], "payment");
    const money = roundMoney(values[edge]);
    return `${currency === "unstated" ? "" : currency} ${money} in ${counted(payments[edge], "payment")}`.trim();
  }

  heading(column) {
    if (this.isRoute) return column.hop ? `Hop ${column.hop}` : "Start";
    if (!column.hop) return "";
    const banks = column.banks.length ? counted(column.banks.length, "bank") : "no bank";
    const parent = this.atlas.name(column.parent.open);
    return `Hop ${Math.abs(column.hop)}: ${parent} ${column.hop > 0 ? "pays" : "is paid by"} ${banks}`;
  }

  drawColumn(column) {
    const box = make("div", { className: "column" });
    box.append(make("p", { textContent: this.heading(column) }));
    column.buttons = new Map();
    for (const { bank, edge } of column.banks.slice(0, column.shown)) {
      const marks = this.marksOf(bank);
      const className = ["node", ...marks.map(([, look]) => look)].join(" ");
      const button = make("button", { type: "button", className, textContent: this.atlas.name(bank) });
      button.append(make("small", { textContent: [...marks.map(([, , words]) => words), this.flowOn(edge)].filter(Boolean).join(" · ") }));
      if (!this.isRoute) button.setAttribute("aria-pressed", column.open === bank);
      button.onclick = () => this.open(column, bank);
      column.buttons.set(bank, button);
      box.append(button);
    }
    const rest = column.banks.length - column.shown;
    if (rest > 0) box.append(action(`Show more (${rest.toLocaleString("en")} left)`, () => this.lengthen(column)));
    return box;
  }

  lengthen(column) {
    const next = column.banks[column.shown].bank;
    column.shown *= 2;
    this.draw(column);
    column.buttons.get(next).focus();
  }

  draw(inView) {
    const columns = make("div", { className: this.isRoute ? "columns one-route" : "columns" });
    columns.style.setProperty("--count", this.columns.length);
    this.lines = document.createElementNS("http://www.w3.org/2000/svg", "svg");
    this.lines.setAttribute("aria-hidden", true);
    columns.append(this.lines, ...this.columns.map((column) => this.drawColumn(column)));
    this.board.replaceChildren(columns);
    this.drawLines();
    const box = inView.buttons.values().next().value.parentElement;
    this.board.scrollLeft = box.offsetLeft + (box.offsetWidth - this.board.clientWidth) / 2;
  }

  drawLines() {
    const origin = this.lines.getBoundingClientRect();
    const links = this.columns.flatMap((column) =>
      column.parent ? column.banks.slice(0, column.shown).map(({ bank, edge }) => ({ column, bank, edge })) : []);
    const weight = (edge) => (edge === undefined ? 0 : this.atlas.weight(edge));
    const heaviest = links.reduce((most, { edge }) => Math.max(most, weight(edge)), 1);
    const paths = links.map(({ column, bank, edge }) => {
      const ends = [column.parent.buttons.get(column.parent.open), column.buttons.get(bank)].map((end) => end.getBoundingClientRect());
      const [left, right] = column.hop < 0 ? ends.reverse() : ends;
      const [x1, x2] = [left.right - origin.x, right.left - origin.x];
      const [y1, y2] = [left, right].map((box) => box.y + box.height / 2 - origin.y);
      const path = document.createElementNS(this.lines.namespaceURI, "path");
      path.setAttribute("d", `M${x1} ${y1}C${(x1 + x2) / 2} ${y1} ${(x1 + x2) / 2} ${y2} ${x2} ${y2}`);
      path.setAttribute("stroke-width", (1 + 9 * Math.sqrt(weight(edge) / heaviest)).toFixed(1));
      return path;
    });
    this.lines.replaceChildren(...paths);
  }

  moveFocus(event) {
    const box = event.target.closest(".column");
    const boxes = all(".column", this.board);
    const sideways = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const beside = sideways && boxes[boxes.indexOf(box) + sideways];
    const next = beside
      ? beside.querySelector("[aria-pressed=true]") || beside.querySelector("button")
      : { ArrowUp: event.target.previousElementSibling, ArrowDown: event.target.nextElementSibling }[event.key];
    if (next?.tagName !== "BUTTON") return;
    event.preventDefault();
    next.focus();
  }

  describe(bank, quietly = false) {
    const { atlas } = this;
    const sides = [[MARK.centre, "in the centre"], [MARK.sending, "on the sending side"], [MARK.receiving, "on the receiving side"]];
    const facts = [
      ...this.marksOf(bank).map(([, , words]) => words),
      atlas.country(bank),
      sides.find(([mark]) => atlas.has(bank, mark))?.[1] ?? "apart from any centre",
      `paid by ${counted(atlas.edgesIn[bank].length, "bank")}`,
      `pays ${counted(atlas.edgesOut[bank].length, "bank")}`,
    ];
    const refocus = (work) => () => {
      work();
      byId("explorer-says").focus();
    };
    const actions = make("p");
    const profile = this.profiles.get(atlas.ids[bank]);
    if (profile) actions.append(make("a", { className: "action", href: `#${profile}`, textContent: "Open its profile" }));
    actions.append(
      action("Centre on it", refocus(() => this.centreOn(bank))),
      action("Route from it", refocus(() => this.setEnd("from", bank))),
      action("Route to it", refocus(() => this.setEnd("to", bank))),
    );
    const summary = make("p", { className: "detail", textContent: facts.filter(Boolean).join(" · ") });
    byId("chosen").replaceChildren(make("h3", { textContent: atlas.label(bank) }), summary, actions);
    if (!quietly) showFindings(atlas.ids[bank], true);
  }

  // Findings and profiles get a button that opens their route or bank here.
  linkFromReport() {
    const banksOf = (holder) =>
      (holder.dataset.route ? JSON.parse(holder.dataset.route) : [JSON.parse(holder.dataset.bank)]).map((id) => this.atlas.numberOf.get(id));
    for (const holder of all(".finding[data-route], .profile")) {
      const banks = banksOf(holder);
      if (!banks.length || banks.includes(undefined)) continue;
      const button = action(banks.length > 1 ? "Explore the route" : "Explore the bank", null);
      button.classList.add("explore");
      holder.querySelector(":scope > .reference, :scope > .facts").append(button);
    }
    // One listener, so that the copies of findings in the search have it too.
    addEventListener("click", ({ target }) => {
      if (!target.matches(".explore")) return;
      const holder = target.closest(".finding, .profile");
      const route = banksOf(holder).filter((bank, at, banks) => bank !== banks[at - 1]);
      if (route.length > 1) this.showRoute(route, "The finding's route has", holder.dataset.taken);
      else this.centreOn(route[0]);
      byId("explorer-says").focus({ preventScroll: true });
      byId("search").scrollIntoView();
    });
  }
}

async function startExploring(section) {
  section.hidden = false;
  all(".needs-script").forEach((item) => (item.hidden = false));
  byId("bank").addEventListener("input", ({ target }) => showFindings(target.value));
  if (!section.dataset.atlas) return;
  if (!window.DecompressionStream) {
    byId("explorer-says").textContent = "This browser is too old to unpack the network. Findings can still be searched.";
    return;
  }
  const atlas = await Atlas.unpack(section.dataset.atlas);
  const explorer = new Explorer(atlas);
  explorer.linkFromReport();
  explorer.centreOn(atlas.busiestFirst.find((bank) => atlas.has(bank, MARK.own)) ?? atlas.busiestFirst[0], true);
  section.dataset.ready = "";
}

// A team's own template may have left the search out, or be one that was written before the explorer.
if (byId("search") && byId("bank") && byId("found")) {
  if (!byId("found-count")) byId("found").before(make("p", { id: "found-count", role: "status" }));
  startExploring(byId("search"));
}
