"""Which methods an analysis runs. The choice reads the design and never the counts."""

from collections.abc import Iterator
from dataclasses import dataclass

from fourfold import limits
from fourfold.derivation.counted import AnalysisCounts, Role
from fourfold.derivation.imputation import map_sizes
from fourfold.designs import Design
from fourfold.errors import InputError, Problem
from fourfold.methods.apply import case_control_reason, inapplicable_reason
from fourfold.methods.declaration import Method, Standing
from fourfold.methods.margin_rules import unusable_margins
from fourfold.methods.models import FOR_COUNTS, FOR_RISKS
from fourfold.methods.random_effects import MODELS
from fourfold.methods.registry import added_to_all, find, select
from fourfold.methods.targets import INTERVAL_OF_TEST, NO_TARGET, default_methods, tests_a_target
from fourfold.results import Measure
from fourfold.study.analysis_schema import Analysis
from fourfold.study.loading import StudyFile

_CLASSICAL_TESTS = {
    Measure.RD: "hom.woolf_rd",
    Measure.RR: "hom.woolf_rr",
    Measure.OR: "hom.breslow_day",
    Measure.IRD: "hom.woolf_ird",
    Measure.IRR: "hom.poisson",
    Measure.RRR: "hom.rrr",
}
# Safety tables print Fisher's p-value beside the interval, as study reports do.
SAFETY_TEST = "test.fisher"


@dataclass(frozen=True)
class Choice:
    primary: str
    methods: dict[Role, tuple[str, ...]]


def summary_measure(primary: Method, design: Design) -> Measure:
    """The primary method's scale. A stratified test of no effect is one of a common ratio."""
    if primary.interval:
        return primary.measure_in(design)
    return {Design.RATES: Measure.IRR, Design.RATE_RATIOS: Measure.RRR}.get(design, Measure.OR)


def score_homogeneity_test(primary: Method, design: Design) -> str:
    """The test that decides whether strata or subgroups differ; "" if the design has none."""
    if design in (Design.PROPORTIONS, Design.RATES):
        return f"hom.score_{summary_measure(primary, design)}"
    return "hom.rrr" if design is Design.RATE_RATIOS else ""


def classical_homogeneity_tests(primary: Method, design: Design) -> list[str]:
    """The usual test on the primary method's scale, then one that a zero cell does not stop."""
    fallback = {Design.PROPORTIONS: Measure.OR, Design.RATES: Measure.IRR}.get(design)
    measures = (primary.measure_in(design), fallback)
    return list(dict.fromkeys(_CLASSICAL_TESTS[m] for m in measures if m and m in _CLASSICAL_TESTS))


def choose(file: StudyFile, position: int, counted: AnalysisCounts | None) -> Choice | None:
    """With no counts, the names are still checked."""
    analysis = file.analyses[position]
    design = counted.tables.design if counted else None

    def place(*keys: str | int) -> str:
        return file.document.place("analyses", position, *keys)

    problems: list[Problem] = []
    named: list[Method] = []
    # `all` and patterns include a model only where the study asks for what it does.
    models = FOR_COUNTS if analysis.compares_counts else FOR_RISKS if analysis.covariates else ()
    for index, pattern in enumerate(analysis.methods or ("all",)):
        try:
            named += select(pattern, design, place("methods", index), models)
            if analysis.meta_analysis and "all" in map(str.strip, pattern.split(",")):
                named += [m for m in map(find, MODELS) if design in m.designs]
        except InputError as error:
            problems += error.problems
    try:
        stated = find(analysis.primary, place("primary")) if analysis.primary else None
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*problems)
    if counted is None or design is None:
        return None
    named += map(find, added_to_all(analysis.methods or ("all",), counted.tables, analysis.margins))

    if found := _meta_analysis_problem(analysis, counted, [*named, *filter(None, [stated])]):
        raise InputError(Problem(place("meta_analysis"), *found))
    primary = stated or _default_primary(analysis, counted, named)
    if reason := _unsuitable_reason(primary, analysis, counted):
        fault = f"{primary.id} cannot be the primary method. {reason}"
        raise InputError(
            Problem(place("primary" if stated else "methods"), fault, "Choose another.")
        )
    everything = [primary.id, *(method.id for method in named)]
    if design.rules.has_arm_estimates and "all" in (analysis.methods or ("all",)):
        everything += [method.id for method in select("all", design.of_one_arm)]
    everything += [INTERVAL_OF_TEST[primary.id]] if primary.id in INTERVAL_OF_TEST else []
    safety = [primary.id, *([SAFETY_TEST] if design is Design.PROPORTIONS else [])]
    safety += [method.id for method in named] if analysis.methods else []
    if design is Design.RATES:
        for ids in (everything, safety):
            if not any(find(name).measure is Measure.RATE for name in ids):
                ids += design.of_one_arm.rules.default_methods
    interaction = classical_homogeneity_tests(primary, design)
    # An interaction table holds each level's totals, which stratified estimates do not come from.
    if not (analysis.strata and analysis.stratify_subgroups):
        interaction.append(score_homogeneity_test(primary, design))
    by_role = {
        Role.MAIN: everything,
        Role.SUBGROUP: [primary.id],
        Role.INTERACTION: interaction,
        Role.EVENT: safety,
    }
    methods = {
        role: tuple(method.id for method in select(ids, design))
        for role, ids in by_role.items()
        if counted.with_role(role)
    }
    chosen = [find(name) for ids in methods.values() for name in ids]
    problems = [
        Problem(place(key), *fault)
        for key, *fault in _ineffective_keys(analysis, counted, chosen, primary)
    ]
    if problems:
        raise InputError(*problems)
    return Choice(primary.id, methods)


def model_obstacle(method: Method, analysis: Analysis) -> str:
    """Why a method that needs subjects cannot have this analysis's, or "" if it can."""
    if method.id in FOR_COUNTS:
        reason = "Needs subjects in arms, and an `outcome` with `count: true`."
        return "" if analysis.compares_counts else reason
    if method.id not in FOR_RISKS:
        return "It is run on `subgroups`, where the primary method fits a model."
    if analysis.sampling == "case-control":
        return "A case-control design has no risks to standardise."
    reason = "Needs subjects in arms, and an `outcome` with no `time` or pairs."
    return "" if analysis.compares_risks else reason


def _meta_analysis_problem(
    analysis: Analysis, counted: AnalysisCounts, chosen: list[Method]
) -> tuple[str, str] | None:
    """The fault and the hint, if `meta_analysis` is stated and could have no effect."""
    tables = counted.tables
    if not analysis.meta_analysis:
        return None
    if tables.design is not Design.PROPORTIONS or analysis.events:
        return "A meta-analysis is of one outcome in two proportions.", "Remove `meta_analysis`."
    if not (analysis.strata if analysis.subjects else len(tables.counts) > len(tables)):
        where = "Name it under `strata`." if analysis.subjects else "Head it `stratum`."
        return "A meta-analysis needs two or more studies, and a column that names them.", where
    if not any(method.id in MODELS for method in chosen):
        return "No random-effects method is among the `methods`.", "Add rr.random_reml, or `all`."
    return None


def _unsuitable_reason(method: Method, analysis: Analysis, counted: AnalysisCounts) -> str:
    if method.needs_subjects:
        return model_obstacle(method, analysis)
    if analysis.sampling == "case-control" and (reason := case_control_reason(method.measure)):
        return reason
    if tests_a_target(method, counted.tables.design) and "prop" not in analysis.margin:
        return NO_TARGET
    batches = (batch for _, batch in counted.tables.batches() if batch.strata)
    if counted.with_role(Role.INTERACTION):
        batches = (counted.tables.batch(table) for table in counted.with_role(Role.MAIN))
    return next(filter(None, (inapplicable_reason(method, batch) for batch in batches)), "")


def _default_primary(analysis: Analysis, counted: AnalysisCounts, named: list[Method]) -> Method:
    wanted = list(analysis.margins) or (
        [Measure.RR, Measure.IRR] if analysis.vaccine_efficacy else []
    )

    order = list(default_methods(counted.tables.design, analysis.margins))
    # The odds-ratio score fits a rate to every stratum, which biases it when they are small.
    if "or.mn" in order and len(counted.tables.counts) > len(counted.tables):
        order.insert(order.index("or.mn"), "or.mh")
    if analysis.meta_analysis:
        # A ratio usually varies less between studies than a difference does.
        order = [name for scale in ("rr", "or", "rd") for name in MODELS if name.startswith(scale)]

    if analysis.covariates:
        order = [*FOR_RISKS, *FOR_COUNTS]

    def preference(method: Method) -> tuple[bool, bool, bool, bool, int, bool, int]:
        usual = (*order, method.id).index(method.id)
        on_scale = method.measure_in(counted.tables.design) in wanted
        standing = list(Standing).index(method.standing)
        return (
            method.measure is Measure.HOMOGENEITY,
            (method.id in MODELS) != analysis.meta_analysis,
            method.needs_subjects != bool(analysis.covariates),
            not on_scale,
            usual,
            not method.interval,
            standing,
        )

    ranked = sorted(named, key=preference)
    return next((m for m in ranked if not _unsuitable_reason(m, analysis, counted)), ranked[0])


def _ineffective_keys(
    analysis: Analysis, counted: AnalysisCounts, chosen: list[Method], primary: Method
) -> list[tuple[str, str, str]]:
    """The key, the fault and the hint of each setting that would have no effect."""
    tables, design = counted.tables, counted.tables.design
    measures = {method.measure_in(design) for method in chosen}
    unusable = unusable_margins(
        analysis.margins, tables, chosen, analysis.per, analysis.rate_factor
    )
    found = [("margin", fault, hint) for fault, hint in unusable]
    if analysis.sampling == "case-control":
        reasons = filter(None, map(case_control_reason, analysis.margins))
        found += [("margin", reason, "Give the margin for `or`.") for reason in reasons]
    if analysis.events and (
        analysis.alternative != "two-sided" or analysis.vaccine_efficacy or analysis.margin
    ):
        fault = "A safety table takes no margin, `alternative` or `vaccine_efficacy`."
        found.append(("events", fault, "Analyse that event on its own, as an `outcome`."))
    if analysis.vaccine_efficacy and not measures & {Measure.RR, Measure.IRR, Measure.OR}:
        found.append(
            ("vaccine_efficacy", "Vaccine efficacy needs a ratio.", "Add rr.mn or irr.mn.")
        )
    if (analysis.events or analysis.subgroups) and not primary.interval:
        fault = "Safety and subgroup tables need a primary method with an interval."
        found.append(("primary", fault, "Choose one such as rd.mn."))
    if analysis.subgroups and primary.id in MODELS:
        fault = "The test of interaction between subgroups needs a fixed-effect primary method."
        found.append(("subgroups", fault, "State one such as `primary: rr.mh`, or remove them."))
    if analysis.covariates and not any(method.needs_subjects for method in chosen):
        usual = next(iter(FOR_COUNTS if analysis.compares_counts else FOR_RISKS))
        fault = "None of the `methods` adjusts for covariates."
        found.append(("covariates", fault, f"Add {usual}, or `all`."))
    if analysis.outcome and analysis.outcome.tipping_point:
        found += [("outcome", *fault) for fault in _tipping_faults(counted, primary)]
    for key in ("misclassification", "disease_frequency"):
        if getattr(analysis, key) and (design is not Design.PROPORTIONS or analysis.events):
            found.append((key, f"`{key}` applies to one outcome in two proportions.", "Remove it."))
    return found


def _tipping_faults(counted: AnalysisCounts, primary: Method) -> Iterator[tuple[str, str]]:
    if primary.measure is Measure.HOMOGENEITY:
        yield "A tipping point needs a primary method that compares the arms.", "Choose rd.mn."
    if (cells := max(map_sizes(counted))) > limits.TIPPING_CELLS:
        fault = f"The tipping-point map would have {cells:,} cells"
        yield f"{fault}, and the limit is {limits.TIPPING_CELLS:,}.", "Remove `tipping_point`."
