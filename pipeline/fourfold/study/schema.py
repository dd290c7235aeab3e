"""The study file, format version 1."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator

from fourfold.methods.declaration import Settings
from fourfold.study.analysis_schema import Analysis, Name
from fourfold.study.data_schema import SomeTexts, Texts
from fourfold.study.evaluation_schema import EvaluationSpec, PlanSpec
from fourfold.study.section import Level, Section, as_list
from fourfold.study.testing_schema import Testing

FORMAT_VERSION = 1


class About(Section):
    id: Name
    """The protocol number, shown on every page."""
    title: str = ""
    data_cut: str = ""
    status: Literal["draft", "final"] = "draft"


class Exact(Section):
    """Settings of the exact unconditional methods."""

    berger_boos: float = Field(default=Settings.berger_boos, ge=0, le=0.01)
    tolerance: float = Field(default=Settings.exact_tolerance, ge=1e-10, le=1e-3)
    max_subjects: int = Field(default=Settings.max_exact_subjects, ge=0)


class Coverage(Section):
    """How each method covers at the study's own sample sizes."""

    enabled: bool = True
    effort: float = Field(default=1, gt=0, le=1000)
    """A multiple of the default budget of work."""


class Crosscheck(Section):
    methods: Texts = ("all",)
    """`all`, `none`, or ids and patterns."""
    require: bool | Literal["all"] = False
    """Exit with code 3 if a method's check could not run, or a primary method has none. With
    `all`, also if any printed number is unconfirmed."""
    timeout: float = Field(default=60, gt=0, le=86400)
    """Seconds to wait for one answer from R, beyond what a slow check is expected to need."""
    budget: float = Field(default=30, ge=0)
    """Seconds of expected R time for all checks together."""


class Report(Section):
    formats: Annotated[
        tuple[Literal["html", "pdf", "rtf", "xlsx"], ...],
        BeforeValidator(as_list),
    ] = ("html", "pdf")
    paper: Annotated[Literal["letter", "a4"], BeforeValidator(lambda raw: str(raw).lower())] = (
        "letter"
    )
    detail: Literal["tables", "standard", "full"] = "standard"
    """`tables` leaves out the comparison of methods, and `full` prints every method's result."""
    separate: bool = False
    """Also writes each study table to its own RTF and PDF file, under tables/."""
    p_decimals: int = Field(default=4, ge=2, le=10)
    templates: str | None = None
    """A folder whose templates and stylesheets replace the built-in ones of the same name."""
    changes: bool = False
    """Adds a section on what changed since the latest good run."""
    detailed_tables: int = Field(default=12, ge=0)
    """How many tables of an analysis get their own pages. The rest get a line."""
    max_rows: int = Field(default=1000, ge=10)
    """The most rows of a listing. The data files hold them all."""


class Study(Section):
    version: int
    study: About
    level: Level = 0.95
    seed: int = Field(default=1985, ge=0)
    """For coverage that is simulated."""
    labels: dict[str, str] = {}
    """What tables call each column. By default, the file's own variable label."""
    value_labels: dict[str, dict[str, str]] = {}
    """What tables call the values of a column, as in `SEX: {F: Female, M: Male}`."""
    order: dict[str, SomeTexts] = {}
    """The levels of a column in order. By default a factor's, or that of a column like AGEGR1N."""
    analyses: tuple[Analysis, ...] = ()
    testing: Testing | None = None
    """Hypotheses that are tested with control of multiplicity."""
    evaluations: tuple[EvaluationSpec, ...] = ()
    plans: tuple[PlanSpec, ...] = ()
    exact: Exact = Exact()
    coverage: Annotated[
        Coverage,
        BeforeValidator(
            lambda raw: {"enabled": raw} if isinstance(raw, str) else raw,
            json_schema_input_type=Coverage | bool,
        ),
    ] = Coverage()
    crosscheck: Crosscheck = Crosscheck()
    report: Report = Report()

    @field_validator("version")
    @classmethod
    def _readable_version(cls, version: int) -> int:
        if version != FORMAT_VERSION:
            raise ValueError(
                f"This release reads version {FORMAT_VERSION}; a later one needs an upgrade."
            )
        return version

    def settings(self, level: float | None = None) -> Settings:
        exact = self.exact
        return Settings(level or self.level, exact.berger_boos, exact.tolerance, exact.max_subjects)
