"""The parts of a study file that say what is counted: an outcome by visit, or adverse events."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fourfold.study.data_schema import Condition, DataFile, FilteredFile, SomeTexts, Texts
from fourfold.study.section import Section, require


class Outcome(FilteredFile):
    file: str = ""
    """A second file, joined to the subjects. A subject with no row in it has a missing outcome."""
    column: str = ""
    """The column that holds the outcome."""
    columns: tuple[str, str] | None = None
    """In place of `column` and `arm`: the two outcomes of a pair. The first is group 1."""
    event: Condition | None = None
    """The values that are an event."""
    nonevent: Condition | None = None
    """The values that are not. It may be left out where there is only one."""
    count: bool = False
    """With `time`: `column` holds each subject's number of events; or with no `column`, each row
    of `file` is an event."""
    missing: Literal["error", "exclude", "nonevent", "event"] = "error"
    """What a subject with no outcome counts as."""
    tipping_point: bool = False
    """Adds a map of the conclusion for every number of events among the missing."""

    @property
    def counts_rows(self) -> bool:
        return self.count and bool(self.file) and not (self.column or self.columns)

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        of_file = [key for key in ("id", "where", *DataFile.model_fields) if getattr(self, key)]
        require(
            (
                self.counts_rows or bool(self.column) != bool(self.columns),
                "Name the outcome's `column`.",
            ),
            (
                not self.counts_rows or self.missing == "error",
                "No count of rows is missing. Remove `missing`, or name a `column`.",
            ),
            (
                self.count != (self.event is not None),
                "State `event`, the value that is an event, or else `count: true`.",
            ),
            (
                self.file or not of_file,
                f"`{''.join(of_file[:1])}` needs a `file` here; or put it under `subjects`.",
            ),
            (not (self.columns and self.file), "`columns` are read from the subjects file."),
            (
                not self.columns or self.columns[0] != self.columns[1],
                "Name two different `columns`.",
            ),
        )
        return self


class Visits(Section):
    column: str
    """The column of the outcome's file that names the visit."""
    order: str | None = None
    """A column of numbers that puts the visits in order, such as AVISITN."""
    primary: str | None = None
    """The visit for the summary, subgroups and comparison of methods. By default, the last."""


class Events(FilteredFile):
    by: Annotated[Texts, Field(max_length=3)] = ()
    """The columns that classify an event, widest first, such as organ class and term."""
    min_percent: float = Field(default=0, ge=0)
    """The report shows terms at least this frequent in some arm. The data files hold all."""
    sort: Literal["difference", "frequency", "name"] = "difference"
    """The order of classes, and of the terms in each: the same for every arm."""
    adjust: Literal["bonferroni", "holm", "bh"] | None = None
    """Adds p-values adjusted over the terms of each comparison."""
    onset: str | None = None
    """With `time`: when each event began. A subject is then at risk until the first onset."""
    window: float = Field(default=0, ge=0)
    """With `onset`: how long subjects are observed after `time` ends."""
    late: Literal["error", "exclude"] = "error"
    """What happens to an event with no onset, or with one outside the time observed."""

    @model_validator(mode="after")
    def _onset_is_stated(self) -> Self:
        has_rule = self.window or self.late != "error"
        require((self.onset or not has_rule, "`window` and `late` need an `onset` column."))
        return self


class Worst(Section):
    column: str
    """A column of the events file, such as severity."""
    order: SomeTexts
    """All of its values, from the mildest to the worst."""


class OverviewRow(Section):
    """A row of an overview. With only a label, it counts subjects with any event."""

    label: str = Field(min_length=1)
    where: dict[str, Condition] = {}
    """The events that count in this row."""
    subjects: dict[str, Condition] = {}
    """A condition on the subjects file. Alone, it counts the subjects who meet it."""
    worst: Worst | None = None
    """Gives a line for each level, and counts each subject once, at their worst."""
    indent: int = Field(default=0, ge=0, le=2)

    @property
    def needs_an_event(self) -> bool:
        return bool(self.where or self.worst or not self.subjects)
