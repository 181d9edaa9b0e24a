// The network that the page carries: searching it, and finding routes. Banks go by their numbers.
const MARK = { own: 1, listed: 2, possible: 4, removable: 8, sending: 16, centre: 32, receiving: 64 };

// A BIC loses its branch code XXX, as it did on the way in.
const queryOf = (text) => folded(text).replace(/^(\w{8})xxx$/, "$1");
const wordsOf = (query) => query.match(/[^\s()]+/g) ?? [query];

class Atlas {
  static async unpack(base64) {
    const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    return new Atlas(await new Response(stream).json());
  }

  constructor(packed) {
    const numbers = (text) => (text === null ? null : Float64Array.from(text ? text.split(" ") : [], Number));
    this.ids = packed.ids;
    this.names = packed.names;
    this.countries = packed.countries;
    this.currency = packed.currency;
    this.allRoutes = packed.all_routes;
    this.marks = numbers(packed.marks);
    this.targets = numbers(packed.targets);
    this.payments = numbers(packed.payments);
    this.values = numbers(packed.values);
    this.routes = numbers(packed.routes);
    this.numberOf = new Map(this.ids.map((id, bank) => [id, bank]));

    // Each bank's relationships, as positions in `targets`.
    this.edgesOut = this.ids.map(() => []);
    this.edgesIn = this.ids.map(() => []);
    this.sources = new Int32Array(this.targets.length);
    let edge = 0;
    numbers(packed.out_degrees).forEach((degree, bank) => {
      for (const end = edge + degree; edge < end; edge++) {
        this.sources[edge] = bank;
        this.edgesOut[bank].push(edge);
        this.edgesIn[this.targets[edge]].push(edge);
      }
    });
    this.terms = this.ids.map((id, bank) => `\n${folded(id)}\n${folded(this.names[bank] || "")}\n`);
    this.busiestFirst = this.ids.map((_, bank) => bank).sort((a, b) => this.degree(b) - this.degree(a));
  }

  name(bank) {
    return this.names[bank] || this.ids[bank];
  }

  label(bank) {
    return this.name(bank) === this.ids[bank] ? this.ids[bank] : `${this.name(bank)} (${this.ids[bank]})`;
  }

  country(bank) {
    return this.countries.slice(2 * bank, 2 * bank + 2).trim();
  }

  has(bank, mark) {
    return Boolean(this.marks[bank] & mark);
  }

  degree(bank) {
    return this.edgesOut[bank].length + this.edgesIn[bank].length;
  }

  weight(edge) {
    return (this.values || this.payments)?.[edge] ?? 0;
  }

  edge(source, target) {
    return this.edgesOut[source].find((edge) => this.targets[edge] === target);
  }

  // A whole id or name comes first, then those that start with the query, then those that have all its words.
  search(text, most) {
    const query = queryOf(text);
    if (!query) return [];
    const words = wordsOf(query);
    const ranks = [[], [], []];
    for (const bank of this.busiestFirst) {
      const terms = this.terms[bank];
      if (!words.every((word) => terms.includes(word))) continue;
      const rank = ranks[terms.includes(`\n${query}\n`) ? 0 : terms.includes(`\n${query}`) ? 1 : 2];
      if (rank.length < most) rank.push(bank);
    }
    return ranks.flat().slice(0, most);
  }

  // Own and listed banks first, so that a short list never hides them; then by weight.
  neighbours(bank, outward) {
    const edges = outward ? this.edgesOut[bank] : this.edgesIn[bank];
    const found = edges.map((edge) => ({ edge, bank: outward ? this.targets[edge] : this.sources[edge] }));
    const marked = (other) => this.has(other, MARK.own | MARK.listed | MARK.possible);
    return found.sort(
      (a, b) => marked(b.bank) - marked(a.bank) || this.weight(b.edge) - this.weight(a.edge) || this.degree(b.bank) - this.degree(a.bank),
    );
  }

  shortestRoute(from, to) {
    const before = new Int32Array(this.ids.length).fill(-1);
    before[from] = from;
    const queue = [from];
    for (let next = 0; next < queue.length && before[to] < 0; next++) {
      for (const edge of this.edgesOut[queue[next]]) {
        const target = this.targets[edge];
        if (before[target] >= 0) continue;
        before[target] = queue[next];
        queue.push(target);
      }
    }
    if (before[to] < 0) return null;
    const route = [to];
    while (route.at(-1) !== from) route.push(before[route.at(-1)]);
    return route.reverse();
  }

  // Each way by which payments went from one bank to the other, with their number; the busiest first.
  waysTaken(from, to) {
    const ways = new Map();
    const payments = new Set();
    let total = 0;
    for (let at = 0; at < this.routes.length; at += 2 + this.routes[at + 1]) {
      const banks = this.routes.subarray(at + 2, at + 2 + this.routes[at + 1]);
      if (!banks.includes(from) || !banks.includes(to)) continue;
      // A bank named twice in a row makes no hop.
      const route = [...banks].filter((bank, step) => bank !== banks[step - 1]);
      payments.clear();
      route.forEach((bank, first) => {
        for (let last = first + 1; bank === from && last < route.length; last++) {
          if (route[last] === to) payments.add(route.slice(first, last + 1).join());
        }
      });
      for (const way of payments) ways.set(way, (ways.get(way) || 0) + this.routes[at]);
      if (payments.size) total += this.routes[at];
    }
    const found = [...ways].map(([way, count]) => ({ route: way.split(",").map(Number), count }));
    return { total, ways: found.sort((a, b) => b.count - a.count) };
  }
}
