"""The hypotheses of a study, and how they share its significance level."""

from fractions import Fraction
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from fourfold.methods.graph import Graph
from fourfold.phrases import listing
from fourfold.study.data_schema import Texts
from fourfold.study.section import Section, require

_MOST_HYPOTHESES = 50


def _quotient(raw: Any) -> Any:
    if not (isinstance(raw, str) and "/" in raw):
        return raw
    try:
        return float(Fraction(raw.replace(" ", "")))
    except (ValueError, ZeroDivisionError, OverflowError):
        raise ValueError("Give a number such as 0.5, or a fraction such as 1/3.") from None


Share = Annotated[
    float, Field(ge=0, le=1), BeforeValidator(_quotient, json_schema_input_type=float | str)
]


def _exact(share: float) -> Fraction:
    return Fraction(share).limit_denominator(10**12)


class Hypothesis(Section):
    analysis: str
    """The `id` of an analysis."""
    arm: str | None = None
    """A treatment arm. It may be left out if the analysis has one comparison."""
    table: str | None = None
    """In place of `arm`: a table of a counts file."""
    visit: str | None = None
    """By default, the primary visit."""
    weight: Share | None = None
    """Its first share of alpha."""
    passes: dict[str, Share] = {}
    """Where its share goes once it is rejected."""


class Testing(Section):
    alpha: float = Field(default=0.025, gt=0, lt=0.5)
    """The one-sided significance level of the whole family."""
    hypotheses: dict[str, Hypothesis] = Field(min_length=1, max_length=_MOST_HYPOTHESES)
    """With no weights and no `passes`, they are tested in the order written."""
    number: str = ""
    title: str = "Tests with control of multiplicity"
    footnotes: Texts = ()

    @model_validator(mode="after")
    def _is_a_graph(self) -> Self:
        graph = self.graph
        total = sum(graph.weights.values())
        require(
            (total <= 1, f"The weights add to {float(total):.10g}; they may add to at most 1."),
            (total > 0, "Give a `weight` to at least one hypothesis."),
            *(
                rule
                for name, shares in graph.passes.items()
                for rule in (
                    (name not in shares, f"{name} cannot pass to itself."),
                    (sum(shares.values()) <= 1, f"What {name} `passes` must add to at most 1."),
                    (
                        shares.keys() <= self.hypotheses.keys(),
                        f"{name} passes to {listing(sorted(shares.keys() - self.hypotheses))},"
                        " which is not a hypothesis.",
                    ),
                )
            ),
        )
        reached = {name for name, weight in graph.weights.items() if weight}
        for _ in self.hypotheses:
            reached |= {b for a in reached for b, share in graph.passes[a].items() if share}
        never = listing([name for name in self.hypotheses if name not in reached])
        require(
            (
                len(reached) == len(self.hypotheses),
                f"No share of alpha can reach {never}. Give it a `weight`, or name it in `passes`.",
            )
        )
        return self

    @property
    def is_sequence(self) -> bool:
        return all(each.weight is None and not each.passes for each in self.hypotheses.values())

    @property
    def graph(self) -> Graph:
        names = list(self.hypotheses)
        if self.is_sequence:
            onward = {giver: {taker: Fraction(1)} for giver, taker in pairwise(names)}
            return Graph({n: Fraction(n == names[0]) for n in names}, onward | {names[-1]: {}})
        return Graph(
            {name: _exact(each.weight or 0) for name, each in self.hypotheses.items()},
            {
                name: {taker: _exact(share) for taker, share in each.passes.items()}
                for name, each in self.hypotheses.items()
            },
        )
