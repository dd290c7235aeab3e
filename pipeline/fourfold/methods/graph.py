"""The graphical procedure of Bretz, Maurer, Brannath and Posch (2009), Stat Med 28:586-604."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce


@dataclass(frozen=True)
class Graph:
    """In exact fractions, so that a share of alpha is either zero or truly there."""

    weights: Mapping[str, Fraction]
    # By the hypothesis that gives, and then the one that takes.
    passes: Mapping[str, Mapping[str, Fraction]]

    def without(self, rejected: str) -> "Graph":
        rest = [name for name in self.weights if name != rejected]

        def share(giver: str, taker: str) -> Fraction:
            return self.passes[giver].get(taker, Fraction(0))

        def new_share(giver: str, taker: str) -> Fraction:
            kept = 1 - share(giver, rejected) * share(rejected, giver)
            through = share(giver, rejected) * share(rejected, taker)
            return (share(giver, taker) + through) / kept if kept else Fraction(0)

        return Graph(
            {n: self.weights[n] + self.weights[rejected] * share(rejected, n) for n in rest},
            {a: {b: new_share(a, b) for b in rest if b != a} for a in rest},
        )

    def after(self, rejected: Iterable[str]) -> "Graph":
        return reduce(Graph.without, rejected, self)

    def adjusted(self, p_values: Mapping[str, float]) -> dict[str, float]:
        """The least alpha at which each hypothesis would be rejected."""
        graph, highest, adjusted = self, 0.0, {}
        while graph.weights:
            needed = {n: p_values[n] / w if w else math.inf for n, w in graph.weights.items()}
            name = min(needed, key=needed.__getitem__)
            adjusted[name] = highest = min(max(highest, needed[name]), 1.0)
            graph = graph.without(name)
        return adjusted
