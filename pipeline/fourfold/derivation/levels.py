"""The levels of a column in their own order, and the strata that several columns make."""

import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from fourfold.derivation.disposition import RowDisposition
from fourfold.derivation.matching import canonical, loosely
from fourfold.derivation.subjects import Levels
from fourfold.phrases import listing
from fourfold.readers.frame import Column, folded
from fourfold.readers.numbers import parse

MISSING_LEVEL = "Missing"
# By column, the levels in the order that the study states.
StatedOrders = Mapping[str, Sequence[str]]

# A hyphen that follows a letter or a digit joins, as in 65-80, and is no minus sign.
_NUMBER = re.compile(r"(?:([<≤>≥])=?\s*)?((?:(?<![^\W_])[-−])?[0-9]+(?:\.[0-9]+)?)")
_SIDES = {"<": -1, "≤": -1, None: 0, ">": 1, "≥": 1}


def companions(names: Iterable[str]) -> list[str]:
    """ADaM numbers the levels of a column such as AGEGR1 in one called AGEGR1N."""
    return [f"{name}N" for name in names]


def stated_order(orders: StatedOrders, name: str) -> Sequence[str]:
    return next((order for key, order in orders.items() if folded(key) == folded(name)), ())


def levels(
    disposition: RowDisposition,
    name: str,
    orders: StatedOrders,
    blank_label: str = MISSING_LEVEL,
    ranked_by: str | None = None,
) -> Levels:
    """The values of a column among the analysed rows. Missing comes last."""
    disposition.check_levels(name)
    column, blank = disposition.frame.columns[name], disposition.blank(name)
    present = np.unique(column.codes[disposition.kept]).tolist()
    blanks = set(np.unique(column.codes[disposition.kept & blank]).tolist())
    ranks = _ranks(disposition, name, [c for c in present if c not in blanks], orders, ranked_by)

    def place(code: int) -> tuple[object, ...]:
        return code in blanks, ranks.get(code, np.inf), _natural(column.values[code])

    names: dict[str, int] = {}
    spellings: dict[str, str] = {}
    position = np.zeros(len(column.values), dtype=np.intp)
    for code in sorted(present, key=place):
        label = blank_label if code in blanks else canonical(column.labels[code])
        if (other := spellings.setdefault(loosely(label), label)) != label:
            fault = (
                f"{name} has both '{other}' and '{label}', which differ only in case or spacing."
            )
            disposition.refuse(column.codes == code, fault, "Spell it one way in the data.")
        position[code] = names.setdefault(label, len(names))
    return Levels(tuple(names), position[column.codes])


def _ranks(
    disposition: RowDisposition,
    name: str,
    codes: list[int],
    orders: StatedOrders,
    ranked_by: str | None,
) -> Mapping[int, float]:
    column = disposition.frame.columns[name]
    if ranked_by:
        ranks = _numbered(disposition, column, ranked_by, codes)
        fault = f"{ranked_by} does not give each {name} one number."
        hint = "Correct the data, or list the levels under the study's `order`."
        disposition.refuse(disposition.kept & (ranks is None), fault, hint)
        return ranks or {}
    if stated := stated_order(orders, name):
        ranks = _listed(column, stated, codes)
        if unlisted := [column.labels[code] for code in codes if code not in ranks]:
            note = f"`order` does not list {name} {listing(unlisted)}, which therefore come last."
            disposition.notes.append(note)
        return ranks
    if column.order:
        return _listed(column, column.order, codes)
    return _numbered(disposition, column, companions([name])[0], codes) or {}


def _listed(column: Column, order: Sequence[str], codes: list[int]) -> dict[int, float]:
    rank = {canonical(value): position for position, value in enumerate(order)}
    return {
        code: rank[text]
        for code in codes
        for text in map(canonical, (column.labels[code], column.values[code]))
        if text in rank
    }


def _numbered(
    disposition: RowDisposition, column: Column, name: str, codes: list[int]
) -> dict[int, float] | None:
    """Each level's number in another column; None unless every level has exactly one."""
    if name not in disposition.frame.columns:
        return None
    numbering = disposition.frame.columns[name]
    rows, width = disposition.kept & np.isin(column.codes, codes), len(numbering.values)
    ranks: dict[int, float] = {}
    for pair in np.unique(column.codes[rows] * width + numbering.codes[rows]).tolist():
        text = numbering.values[pair % width]
        number = parse(text, disposition.frame.decimal or ".")
        if number is None or ranks.setdefault(pair // width, number) != number:
            return None
    return ranks


def _natural(value: str) -> list[tuple[str, float, int]]:
    """Text by the alphabet, and the numbers in it by size: Day -7, Day 2; <65, 65-80, >80."""
    if (number := parse(value, ".")) is not None:
        return [("", number, 0)]
    *pieces, rest = _NUMBER.split(value.casefold())
    key = [
        (text.rstrip(), float(digits.replace("−", "-")), _SIDES[side])
        for text, side, digits in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True)
    ]
    return [*key, (rest, -np.inf, 0)] if rest else key


def stratum_column(disposition: RowDisposition, name: str, orders: StatedOrders) -> Levels:
    hint = f'Fill it in, or leave such rows out with `where: {{{name}: {{not: ["", "."]}}}}`.'
    disposition.refuse(disposition.blank(name), f"The stratum column {name} is missing.", hint)
    return levels(disposition, name, orders)


def strata(disposition: RowDisposition, columns: Iterable[tuple[str, Levels]]) -> Levels:
    """The combinations of several columns that occur; one nameless stratum for no columns."""
    combined = Levels.single(len(disposition.frame))
    for name, own in columns:
        pairs = combined.of * len(own.names) + own.of
        present = np.unique(pairs[disposition.kept])
        joined = (
            f"{combined.names[pair // len(own.names)]}, {name} = {own.names[pair % len(own.names)]}"
            for pair in present
        )
        position = np.minimum(np.searchsorted(present, pairs), len(present) - 1)
        combined = Levels(tuple(label.removeprefix(", ") for label in joined), position)
    return combined
