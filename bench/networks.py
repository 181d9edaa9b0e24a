"""Seeded networks: the paper's sizes at any multiple, and shapes that could be a cliff."""

from pathlib import Path

import numpy as np

PAPER = {"scc": 16_406, "scc_edges": 166_791, "upstream": 7_361, "downstream": 10_134, "edges": 192_855}


def paper_like(scale: float = 1, seed: int = 0, eligible: float = 0.05) -> tuple[np.ndarray, np.ndarray]:
    """Edges, and each bank's (sender, receiver) flags. Banks attach to earlier ones by a power law, so hubs form."""
    chance = np.random.default_rng(seed)
    n, inner, upstream, downstream, total = (round(size * scale) for size in PAPER.values())
    weight = np.cumsum(np.arange(1, n + 1) ** -0.9)

    def hubs(count: int, before: np.ndarray | int = n) -> np.ndarray:
        return np.searchsorted(weight, chance.random(count) * weight[before - 1])

    def filled(edges: np.ndarray, size: int, draw) -> np.ndarray:
        while len(edges) < size:
            edges = np.concatenate([edges, draw(size - len(edges))])
            edges = edges[edges[:, 0] != edges[:, 1]]
            edges = edges[np.sort(np.unique(edges[:, 0] << 32 | edges[:, 1], return_index=True)[1])]
        return edges

    later = np.arange(1, n)
    parents = [hubs(n - 1, np.maximum(later // 60, 1)) for _ in range(2)]
    edges = np.concatenate([np.column_stack([later, parents[0]]), np.column_stack([parents[1], later])])
    edges = filled(edges, inner, lambda count: np.column_stack([hubs(count), hubs(count)]))

    senders, receivers = n + np.arange(upstream), n + upstream + np.arange(downstream)
    outer = [np.column_stack([senders, hubs(upstream)]), np.column_stack([hubs(downstream), receivers])]

    def outside(count: int) -> np.ndarray:
        kind = chance.random(count)
        tails = np.where(kind < 0.45, chance.choice(senders, count), hubs(count))
        return np.column_stack([tails, np.where(kind < 0.42, hubs(count), chance.choice(receivers, count))])

    edges = filled(np.concatenate([edges, *outer]), total, outside)
    roles = np.zeros((n + upstream + downstream, 2), bool)
    roles[:n] = np.array([[1, 0], [0, 1], [1, 1]], bool)[chance.integers(0, 3, n)]
    roles[:n][chance.random(n) < eligible] = False
    roles[senders, 0] = roles[receivers, 1] = True
    name = chance.permutation(len(roles))
    return name[edges], roles[np.argsort(name)]


def _both_ways(tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    return np.column_stack([np.append(tails, heads), np.append(heads, tails)])


def odd_shapes(scale: float = 1, seed: int = 0) -> dict[str, np.ndarray]:
    chance = np.random.default_rng(seed)
    ring, chain, side, n = (
        np.arange(round(size)) for size in (20_000 * scale, 100_000 * scale, 150 * scale**0.5, 30_000 * scale)
    )
    cell = side[:, None] * len(side) + side
    triangles = np.column_stack([n, n - n % 3 + (n + 1) % 3])
    links = np.sort(chance.integers(0, len(n), (len(n) // 2, 2)), axis=1)
    return {
        f"ring of {len(ring):,}": np.column_stack([ring, np.roll(ring, 1)]),
        f"two-way ring of {len(ring):,}": _both_ways(ring, np.roll(ring, 1)),
        f"chain of {len(chain):,}": np.column_stack([chain[:-1], chain[1:]]),
        f"two-way chain of {len(chain):,}": _both_ways(chain[:-1], chain[1:]),
        f"grid of {len(side)} by {len(side)}": _both_ways(
            np.append(cell[:-1], cell[:, :-1]), np.append(cell[1:], cell[:, 1:])
        ),
        **{f"random, {len(n):,} banks, degree {d}": chance.integers(0, len(n), (d * len(n), 2)) for d in (2, 4, 10)},
        f"hub with {len(chain):,} branches": _both_ways(chain * 0, chain + 1),
        f"{len(n) // 3:,} small SCCs": np.concatenate([triangles, links]),
    }


def write_network(folder: Path, edges: np.ndarray, roles: np.ndarray | None = None) -> list[str]:
    """Returns the flags that read the files."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "edges.csv").write_text("source,target\n" + "".join(f"B{a:07},B{b:07}\n" for a, b in edges.tolist()))
    if roles is None:
        return ["--network", str(folder / "edges.csv")]
    rows = (f"B{bank:07},{sends:d},{receives:d}\n" for bank, (sends, receives) in enumerate(roles.tolist()))
    (folder / "banks.csv").write_text("id,sender,receiver\n" + "".join(rows))
    return ["--network", str(folder / "edges.csv"), "--entities", str(folder / "banks.csv")]
