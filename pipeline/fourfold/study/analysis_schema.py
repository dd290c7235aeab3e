"""One analysis of a study file."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, field_validator, model_validator

from fourfold.methods.margin_rules import directed, margin_faults, needs_direction
from fourfold.methods.margins import Margin
from fourfold.phrases import listing
from fourfold.results import Measure
from fourfold.study.counts_schema import ColumnNames, CountsInAnyForm
from fourfold.study.data_schema import Arm, SomeTexts, Subjects, Texts
from fourfold.study.endpoint_schema import Events, Outcome, OverviewRow, Visits
from fourfold.study.section import Level, Section, as_list, require
from fourfold.study.time_units import DAYS_IN, known_unit

Proportion = Annotated[float, Field(ge=0, lt=1)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
_NUMBER = {"type": "number"}
_MarginValues = Annotated[
    tuple[float, ...],
    BeforeValidator(as_list),
    Field(min_length=1, max_length=2),
    WithJsonSchema({"anyOf": [_NUMBER, {"type": "array", "items": _NUMBER, "maxItems": 2}]}),
]
_SUBJECT_KEYS = (
    "arm",
    "outcome",
    "visits",
    "events",
    "rows",
    "strata",
    "subgroups",
    "time",
    "pair",
    "covariates",
)


class Misclassification(Section):
    """Gart's rates of error in recording the counted trait. Two values are for groups 1 and 2."""

    false_negative: Annotated[tuple[Proportion, ...], BeforeValidator(lambda r: _per_group(r))] = (
        0,
        0,
    )
    false_positive: Annotated[tuple[Proportion, ...], BeforeValidator(lambda r: _per_group(r))] = (
        0,
        0,
    )

    @model_validator(mode="after")
    def _better_than_chance(self) -> Self:
        if any(a + b >= 1 for a, b in zip(self.false_negative, self.false_positive, strict=True)):
            raise ValueError("The two rates of a group must add to less than 1.")
        return self


def _per_group(raw: Any) -> Any:
    values = raw if isinstance(raw, list | tuple) else [raw, raw]
    if len(values) != 2:
        raise ValueError("Give one rate for both groups, or one for each.")
    return values


class Analysis(Section):
    id: Name
    number: str = ""
    """The table number, as free text."""
    title: str = ""
    footnotes: Texts = ()
    """Printed under the study table, exactly as written."""
    population: str = ""
    """The line under the title. By default it is worked out from the subjects' filters."""
    event: str = ""
    """The event in words."""
    groups: tuple[str, str] | None = None
    """With `counts`: the names of group 1 and group 2."""

    counts: CountsInAnyForm = None
    """A counts file, or the rows themselves."""
    columns: ColumnNames = {}
    """The counts file's own name for each column, as in `x1: treated_events`."""

    subjects: Subjects | None = None
    arm: Arm | None = None
    outcome: Outcome | None = None
    visits: Visits | None = None
    """With an outcome in a second file: each visit is analysed."""
    events: Events | None = None
    rows: tuple[OverviewRow, ...] = ()
    """With `events`: the labelled rows of an overview."""
    strata: Texts = ()
    subgroups: Texts = ()
    stratify_subgroups: bool = True
    """Whether the estimate in each subgroup is stratified by `strata`."""
    time: str | None = None
    """A column of follow-up time, which makes this an analysis of incidence rates."""
    pair: str | None = None
    """A column that ties each index subject to one reference subject."""
    covariates: Texts = ()
    """Columns of the subjects file to adjust for. Numbers enter linearly, and text as factors."""
    missing_covariates: Literal["error", "exclude", "impute"] = "error"
    """What happens to a subject who lacks a covariate."""

    methods: SomeTexts | None = None
    """`all`, or ids and patterns. The default is all; for a safety table, the primary method."""
    primary: str | None = None
    """The method fixed in advance."""
    level: Level | None = None
    alternative: Literal["two-sided", "greater", "less"] = "two-sided"
    """The p-value that the report shows."""
    margin: dict[Literal["rd", "rr", "or", "ird", "irr", "prop", "rate"], _MarginValues] = {}
    """One value for non-inferiority, or one group's target; two for equivalence."""
    event_is: Literal["good", "bad"] | None = None
    sampling: Literal["cohort", "case-control"] = "cohort"
    meta_analysis: bool = False
    """Each stratum is a study: `all` gains the random-effects methods, and one is the default."""
    vaccine_efficacy: bool = False
    misclassification: Misclassification | None = None
    disease_frequency: Annotated[float, Field(gt=0, lt=1)] | None = None
    """For cases against controls: turns the odds ratio into a risk ratio."""
    per: float = Field(default=1000, gt=0)
    """Rates are shown per this much person-time."""
    time_unit: str = "units of person-time"
    """The unit of the time in the data, such as days."""
    rate_unit: str | None = None
    """The unit that rates are shown in, such as years. The data files stay per `time_unit`."""
    show: Annotated[
        tuple[Literal["total", "events", "p_values", "intervals"], ...],
        BeforeValidator(as_list),
    ] = ()
    """Adds a Total column; and in a safety table, numbers of events, p-values or rates' CIs."""

    @field_validator("margin")
    @classmethod
    def _margins_in_range(cls, margins: dict[str, tuple[float, ...]]) -> Any:
        for name, values in margins.items():
            for fault, hint in margin_faults(Measure(name), values):
                raise ValueError(f"{fault} {hint}")
        return margins

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        one_sided = needs_direction(self.margin)
        convertible = known_unit(self.time_unit) and known_unit(self.rate_unit or "")
        require(
            (bool(self.counts) != bool(self.subjects), "Give either `counts` or `subjects`."),
            *(self._subject_rules(self.subjects) if self.subjects else self._counts_rules()),
            *self._model_rules(),
            (self.event_is or not one_sided, "With a margin, state `event_is: good` or `bad`."),
            (
                self.sampling == "case-control" or not self.disease_frequency,
                "`disease_frequency` needs `sampling: case-control`, with the cases as group 1.",
            ),
            (
                convertible or not self.rate_unit,
                f"With `rate_unit`, both it and `time_unit` must be one of {listing(DAYS_IN)}.",
            ),
            (
                self.events or "events" not in self.show,
                "`show: events` is for a safety table, which has `events`.",
            ),
            (
                (self.events and self.time) or "intervals" not in self.show,
                "`show: intervals` is for a safety table of rates, which has `events` and `time`.",
            ),
        )
        return self

    def _counts_rules(self) -> Iterator[tuple[object, str]]:
        stray = ", ".join(f"`{key}`" for key in _SUBJECT_KEYS if getattr(self, key))
        yield not (self.counts and stray), f"Use {stray} with `subjects`, not `counts`."

    def _model_rules(self) -> Iterator[tuple[object, str]]:
        yield (
            self.covariates or self.missing_covariates == "error",
            "`missing_covariates` needs `covariates`.",
        )
        yield (
            self.counts or not self.covariates or self.compares_risks or self.compares_counts,
            "`covariates` need `arm` and an `outcome`, without pairs; with `time`, they need"
            " `count: true`.",
        )
        yield (
            not (self.covariates and (self.meta_analysis or self.sampling == "case-control")),
            "A meta-analysis or a case-control study takes no `covariates`; use `strata`.",
        )
        yield (
            len({name.casefold() for name in self.covariates}) == len(self.covariates),
            "Name each of the `covariates` once.",
        )
        own = [self.arm.column] if self.arm else []
        own += [self.outcome.column] if self.outcome and not self.outcome.file else []
        yield (
            {name.casefold() for name in own}.isdisjoint(map(str.casefold, self.covariates)),
            "The arm and the outcome are in the model already: remove them from `covariates`.",
        )
        yield (
            self.compares_risks or not (self.outcome and self.outcome.tipping_point),
            "`tipping_point` is for two proportions: it needs `arm`, and takes no `time` or pairs.",
        )

    def _subject_rules(self, subjects: Subjects) -> Iterator[tuple[object, str]]:
        outcome, events = self.outcome, self.events
        in_one_row, joined = self.pairs_in_one_row, events or (outcome and outcome.file)
        yield not self.columns, "`columns` goes with `counts`."
        yield in_one_row or not self.groups, "`groups` goes with `counts`; name arms under `arm`."
        yield (
            self.arm or in_one_row or not (events or self.pair or self.strata or self.subgroups),
            "State the `arm` column and the reference arm. Without `arm` the subjects are one"
            " group, which takes no `events`, `pair`, `strata` or `subgroups`.",
        )
        yield (
            not (in_one_row and (self.arm or self.pair)),
            "Pairs in one row take no `arm` or `pair`.",
        )
        yield bool(outcome) != bool(events), "Give `outcome` or `events`."
        yield subjects.id or not joined, "A second file needs an `id` in `subjects`."
        yield (
            not (subjects.frequency and (joined or self.pair)),
            "`frequency` cannot go with a second file or `pair`, which need a row per subject.",
        )
        yield (
            not (
                (self.pair or in_one_row) and (self.strata or self.subgroups or self.time or events)
            ),
            "Matched pairs take no `strata`, `subgroups`, `time` or `events`.",
        )
        yield self.time or not (outcome and outcome.count), "`count: true` needs `time`."
        yield (
            (outcome and outcome.file) or not self.visits,
            "`visits` needs a `file` in `outcome`. If one file has a row per visit, name it there"
            " too; under `subjects`, state its `id`, and a `where` that keeps the first visit.",
        )
        yield not (self.visits and self.time), "An analysis by visit takes no `time`."
        yield events or not self.rows, "`rows` needs an `events` file."
        if events:
            labels = [row.label for row in self.rows]
            timeless = any(row.worst or not row.needs_an_event for row in self.rows)
            yield events.by or self.rows, "Under `events`, state `by`; or list the `rows`."
            yield len(set(labels)) == len(labels), "Give each of the `rows` a label of its own."
            yield (
                self.time or not events.onset,
                "`onset` needs `time`, each subject's time treated.",
            )
            yield (
                not (events.onset and timeless),
                "A row with `worst`, or with `subjects` alone, has no onset: put it in a table"
                " without `onset`.",
            )

    @property
    def pairs_in_one_row(self) -> bool:
        return bool(self.outcome and self.outcome.columns)

    @property
    def compares_risks(self) -> bool:
        """Whether it has subjects in independent arms, each with or without one event."""
        return bool(self.arm and self.outcome) and not (self.time or self.pair)

    @property
    def compares_counts(self) -> bool:
        """Whether it has subjects in arms, each with a count of recurrent events."""
        return bool(self.arm and self.outcome and self.outcome.count)

    @property
    def is_one_group(self) -> bool:
        """Whether it has subjects, but no arms to compare."""
        return bool(self.subjects) and not (self.arm or self.pairs_in_one_row)

    @property
    def identifiers(self) -> list[str]:
        files = (self.subjects, self.outcome, self.events)
        return list(filter(None, (self.pair, *(file.id for file in files if file))))

    @property
    def rate_factor(self) -> float:
        """What a rate per unit of `time` is multiplied by, to be shown."""
        shown, counted = known_unit(self.rate_unit or ""), known_unit(self.time_unit)
        return self.per * (DAYS_IN[shown] / DAYS_IN[counted] if shown and counted else 1)

    @property
    def margins(self) -> dict[Measure, Margin]:
        return directed(self.margin, self.event_is)
