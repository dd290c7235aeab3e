"""An analysis for each parameter of the BDS data sets: live if its event is evident."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fourfold.derivation.disposition import USUAL_ID
from fourfold.derivation.matching import canonical
from fourfold.drafting.datasets import Dataset, Folder
from fourfold.drafting.entries import Entry, Verbatim
from fourfold.drafting.populations import POPULATION_FLAGS, DraftPopulation
from fourfold.errors import InputError
from fourfold.numerics.arrays import Mask
from fourfold.phrases import listing
from fourfold.readers.numbers import MISSING, numbers_in, parse
from fourfold.study.time_units import known_unit

_CRITERIA = tuple(f"CRIT{number}" for number in range(1, 10))
# What can tell apart a subject's rows at one visit.
_QUALIFIERS = ("BASETYPE", "PARCAT1", "ATPT", "AFEYE")
ENDPOINT_COLUMNS = (
    *("PARAMCD", "PARAM", "AVAL", "AVALC", "AVALU", "CNSR", "AVISIT", "AVISITN"),
    *("ANL01FL", "DTYPE", *_QUALIFIERS, *_CRITERIA, *(f"{name}FL" for name in _CRITERIA)),
)
_NOT_ANALYSED = re.compile(r"^\.?$|^(baseline|screening|unscheduled)", re.IGNORECASE)
_MOST_LEVELS = 12


@dataclass
class _Records:
    """The rows of one parameter that are analysed, with the keys that select them."""

    data: Dataset
    rows: Mask
    where: dict[str, Any]
    visits: dict[str, str] = field(default_factory=dict)
    guesses: list[tuple[str, str]] = field(default_factory=list)

    def values(self, name: str) -> list[str]:
        return self.data.values(name, self.rows)

    def present(self, name: str) -> list[str]:
        return [value for value in self.values(name) if value not in MISSING]

    def keep(self, name: str, value: str) -> None:
        self.where[name] = value
        self.rows = self.rows & self.data.having(name, [value])

    @property
    def surplus(self) -> int:
        """How many rows repeat a subject and visit."""
        names = (USUAL_ID, "AVISIT") if self.visits else (USUAL_ID,)
        cells = np.column_stack([self.data.frame.columns[name].codes[self.rows] for name in names])
        return len(cells) - len(np.unique(cells, axis=0))


def endpoint_entries(
    folder: Folder, data: Dataset, adsl: Dataset, population: DraftPopulation
) -> Iterator[Entry]:
    ids = adsl.frame.columns[USUAL_ID]
    analysed = data.having(USUAL_ID, map(canonical, ids.found(population.rows)))
    arms = [
        data.having(USUAL_ID, map(canonical, ids.found(population.rows & members)))
        for arm in (population.arm["reference"], *population.arm["index"])
        for members in [adsl.having(population.arm["column"], [arm])]
    ]
    empty = []
    for code in filter(None, data.values("PARAMCD", analysed)):
        records = _Records(data, analysed, {})
        records.keep("PARAMCD", code)
        _select(records, arms)
        if not (entries := list(_entries(records, code, population))):
            empty.append(code)
        yield from entries
    if empty:
        folder.left_out.append(f"{data.name} {listing(empty)}: no value can define an event.")


def subject_entries(adsl: Dataset, population: DraftPopulation) -> Iterator[Entry]:
    """The flags of the subject-level file, such as death."""
    for name, column in adsl.frame.columns.items():
        values = adsl.values(name, population.rows)
        if name.endswith("FL") and name not in POPULATION_FLAGS and (event := _flag(values)):
            outcome = {"column": name, **event, "missing": "exclude"}
            entry = population.entry(name.lower(), column.title or name, outcome=outcome)
            entry.guesses.append(("outcome", f"{name} is an endpoint, with Y as its event."))
            yield entry


def _select(records: _Records, arms: list[Mask]) -> None:
    data = records.data
    if data.yes("ANL01FL") in records.values("ANL01FL"):
        records.keep("ANL01FL", data.yes("ANL01FL"))
    if len(kinds := records.values("DTYPE")) > 1 and "" in kinds:
        records.keep("DTYPE", "")
        records.guesses.append(
            ("outcome", f"Derived rows (DTYPE {listing(kinds[1:])}) are left out.")
        )
    elif records.present("DTYPE"):
        records.where["DTYPE"] = kinds
        records.guesses.append(("outcome", f"Derived rows (DTYPE {listing(kinds)}) are analysed."))
    visits = records.values("AVISIT")
    others = [visit for visit in visits if _NOT_ANALYSED.search(visit)]
    # One row a subject, at visits that differ, is a summary such as the best response.
    summary = len(visits) > 1 and not records.surplus
    if len(others) < len(visits) and not summary and not records.present("CNSR"):
        by_arm = [set(data.values("AVISIT", records.rows & arm)) for arm in arms]
        shared = set.intersection(*by_arm).difference(others)
        if shared and (lopsided := [v for v in visits if v not in shared and v not in others]):
            others += lopsided
            guess = f"Visits at which an arm has no row are left out: {listing(lopsided)}."
            records.guesses.append(("outcome", guess))
        if others:
            kept = [visit for visit in visits if visit not in others]
            records.where["AVISIT"] = {"not": others} if len(others) < len(kept) else kept
            records.rows = records.rows & ~data.having("AVISIT", others)
        records.visits = {"column": "AVISIT"}
        if numbers := data.numbering("AVISIT", records.rows):
            last = max(numbers, key=numbers.__getitem__)
            records.visits |= {"order": "AVISITN", "primary": last}
        if len(visits) - len(others) > 1:
            records.guesses.append(("visits", "The primary visit is the last."))
    for name in _QUALIFIERS:
        if len(values := records.values(name)) > 1 and records.surplus:
            sizes = {value: np.sum(records.rows & data.having(name, [value])) for value in values}
            records.keep(name, max(sizes, key=sizes.__getitem__))
            guess = f"{name} is '{records.where[name]}', the commonest of {listing(values)}."
            records.guesses.append(("outcome", guess))
    if records.visits.get("primary", "") not in ("", *records.values("AVISIT")):
        del records.visits["primary"]


def _entries(records: _Records, code: str, population: DraftPopulation) -> Iterator[Entry]:
    data = records.data
    title = next(iter(records.present("PARAM")), code)

    def entry(suffix: str, title: str, guess: str, missing: str, **outcome: Any) -> Entry:
        name = re.sub(r"[^a-z0-9]+", "-", f"{data.name} {code} {suffix}".lower()).strip("-")
        outcome = {"file": data.file, "where": records.where, **outcome, "missing": missing}
        visits = {"visits": records.visits} if records.visits else {}
        drafted = population.entry(name[:100], title, outcome=outcome, **visits)
        absent = "a non-event" if missing == "nonevent" else "left out"
        own = [("outcome", f"{guess} A subject with no value is {absent}."), *records.guesses]
        drafted.guesses += [(key, f"{code}: {text}") for key, text in own]
        return drafted

    if records.present("CNSR") and records.present("AVAL"):
        guess = "The event is CNSR 0."
        rated = f"Incidence rate: {title}"
        timed = entry("", rated, guess, "exclude", column="CNSR", event=0, nonevent={"gt": 0})
        words = [*records.present("AVALU"), *re.findall(r"\((\w+)\)", title)]
        unit = next(filter(None, map(known_unit, words)), "days")
        timed.keys |= {"time": "AVAL", "time_unit": unit, "rate_unit": "years", "per": 100}
        timed.guesses.append(("time", f"{code}: AVAL is in {unit}, and the rate is constant."))
        yield timed
        return
    flags = {
        name: _flag(records.values(name)) for name in ("AVALC", *(f"{c}FL" for c in _CRITERIA))
    }
    for name, event in flags.items():
        if event:
            rule = [] if name == "AVALC" else records.present(name.removesuffix("FL"))
            heading = f"{title}: {rule[0]}" if len(rule) == 1 else title
            guess = f"The event is {name} {event['event']}."
            suffix = "" if name == "AVALC" else name.removesuffix("FL")
            yield entry(suffix, heading, guess, "nonevent", column=name, **event)
    if not any(flags.values()) and (found := _threshold(records)):
        guess, outcome = found
        template = entry("", title, guess, "nonevent", **outcome)
        template.live = False
        yield template


def _flag(values: list[str]) -> dict[str, str]:
    """The event and non-event of a column of yes and no. Without a no, a blank means no."""
    spelt = {value.casefold(): value for value in values if value not in MISSING}
    for yes, no in (("y", "n"), ("yes", "no")):
        if spelt and spelt.keys() <= {yes, no}:
            blank = next((value for value in values if value in MISSING), "")
            return {"event": spelt.get(yes, yes.upper()), "nonevent": spelt.get(no, blank)}
    return {}


def _threshold(records: _Records) -> tuple[str, dict[str, Any]] | None:
    """A stand-in for the event, which runs, with the values that the user can choose from."""
    levels = records.present("AVALC")
    if 1 < len(levels) <= _MOST_LEVELS and all(parse(level, ".") is None for level in levels):
        guess = f"Set the event. AVALC has {listing(levels)}."
        return guess, {"column": "AVALC", "event": levels[:1], "nonevent": levels[1:]}
    if not records.present("AVAL"):
        return None
    try:
        values = numbers_in(records.data.frame, "AVAL", records.rows)[records.rows]
    except InputError:
        return None
    values = values[~np.isnan(values)]
    distinct, median = np.unique(values), f"{np.quantile(values, 0.5, method='lower'):.6g}"
    found = f"runs from {distinct[0]:.6g} to {distinct[-1]:.6g}"
    if distinct.size <= _MOST_LEVELS:
        found = f"has {', '.join(f'{value:.6g}' for value in distinct)}"
    guess = f"Set the threshold, here the median. AVAL {found}."
    return guess, {"column": "AVAL", "event": {"le": Verbatim(median)}}
