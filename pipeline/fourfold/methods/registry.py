"""Every method by id: fourfold's own, and those that other packages add."""

from collections.abc import Collection, Iterable, Mapping
from fnmatch import fnmatchcase
from functools import cache
from importlib.metadata import entry_points
from types import MappingProxyType

from fourfold.designs import Design
from fourfold.errors import InputError, Problem, suggest
from fourfold.methods import (
    classical,
    conditional,
    models,
    one_rate,
    random_effects,
    score,
    unconditional,
)
from fourfold.methods.claims import TREND_TEST
from fourfold.methods.declaration import Method, Standing
from fourfold.methods.targets import INTERVAL_OF_TEST
from fourfold.results import Measure
from fourfold.tables import Tables

ENTRY_POINT_GROUP = "fourfold.methods"
_FAMILIES = (score, classical, conditional, unconditional, random_effects, one_rate, models)


@cache
def registry() -> Mapping[str, Method]:
    """The methods in catalogue order: by measure, then as their families declare them."""
    declared: list[Method] = [method for family in _FAMILIES for method in family.METHODS]
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        added = entry.load()
        declared.extend([added] if isinstance(added, Method) else added)
    methods: dict[str, Method] = {}
    for method in sorted(declared, key=lambda method: list(Measure).index(method.measure)):
        if method.id in methods:
            raise RuntimeError(f"Two methods have the id '{method.id}'. Rename the added one.")
        methods[method.id] = method
    return MappingProxyType(methods)


def find(method_id: str, place: str = "") -> Method:
    """The method with this id."""
    methods = registry()
    if method_id not in methods:
        hint = suggest(method_id, methods, "`fourfold methods` lists the ids.")
        raise InputError(Problem(place, f"There is no method '{method_id}'.", hint))
    return methods[method_id]


def precedence(method_id: str, primary: str) -> tuple[bool, int]:
    """A key that sorts the primary method first, and the others by standing."""
    return method_id != primary, list(Standing).index(find(method_id).standing)


def select(
    patterns: str | Iterable[str],
    design: Design | None,
    place: str = "",
    models: Collection[str] = (),
) -> list[Method]:
    """The methods that ids, patterns such as `rr.*`, or `all` name, in catalogue order.

    If a design is given, `all` and patterns keep to the methods for its counts, and to the
    `models` of subjects that are on offer. A method named by its id is always kept, so that its
    row can say why it does not apply.
    """
    words = [patterns] if isinstance(patterns, str) else patterns
    chosen: set[str] = set()
    problems: list[Problem] = []
    for pattern in (part.strip() for word in words for part in word.split(",")):
        try:
            chosen.update(method.id for method in _matching(pattern, design, place, models))
        except InputError as error:
            problems.extend(error.problems)
    if problems:
        raise InputError(*problems)
    return [method for name, method in registry().items() if name in chosen]


def _matching(
    pattern: str, design: Design | None, place: str, models: Collection[str]
) -> list[Method]:
    def fits(method: Method) -> bool:
        if design is None or method.id in models:
            return True
        return design in method.designs and not method.needs_subjects

    if pattern == "all":
        return [m for m in registry().values() if (m.in_all or m.id in models) and fits(m)]
    if not any(wildcard in pattern for wildcard in "*?["):
        return [find(pattern, place)]
    named = [method for method in registry().values() if fnmatchcase(method.id, pattern)]
    if not named:
        fault = f"No method matches '{pattern}'."
        raise InputError(Problem(place, fault, "`fourfold methods` lists the ids."))
    return [method for method in named if fits(method)] or named


def added_to_all(
    patterns: Iterable[str], tables: Tables, margins: Collection[Measure]
) -> list[str]:
    """The tests that `all` includes only when they are given a target, or scores."""
    if "all" not in (part.strip() for word in patterns for part in word.split(",")):
        return []
    if tables.design is Design.SINGLE and Measure.PROPORTION in margins:
        return list(INTERVAL_OF_TEST)
    return [] if tables.scores is None else [TREND_TEST]
