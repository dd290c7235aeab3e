"""Whether the words around a number say what R takes it to be."""

import math
import re
from collections import defaultdict

from fourfold.report.values import Key
from fourfold.runs.double.counts import SecondCounts, TableId
from fourfold.runs.double.printed import Printed

_LEVEL = re.compile(r"([0-9.]+)% (?:CI|prediction interval)")
_MARGIN = re.compile(
    r"(?:: CI|^Target:|: a proportion) (?:above|below) (−?[0-9,.]*[0-9])"
    r"(?: and below (−?[0-9,.]*[0-9]))?"
)
_SUMMARY_HEADS = {"Treatment": "1", "Reference": "2"}


class Labels:
    """Words are wrong if they name another arm, row, level or margin than the number's own."""

    def __init__(self, second: SecondCounts) -> None:
        self.second = second
        self.arms = {arm["name"]: arm.get("printed") for arm in second.names.get("arms", ())}
        self.pairs = {f"{a} vs {b}" for a in self.arms.values() for b in self.arms.values()}
        self.spellings: dict[str, set[str]] = defaultdict(set)
        for level in second.names.get("levels", ()):
            self.spellings[level["value"]].add(level.get("printed", level["value"]))
        self.rows = {name for table in second.strata for name in self._row_names(table)}
        if second.analysis.spec.counts:
            self.rows |= {stratum for strata in second.strata.values() for stratum in strata}
        self.rows.discard("")

    def _row_names(self, table: TableId) -> set[str]:
        return {table.name}.union(*(self.spellings.get(part) or {part} for part in table.path))

    def fault(self, printed: Printed, key: Key) -> str:
        table = self.second.ids[key.table]
        return (
            self._arm_fault(printed, key, table)
            or self._row_fault(printed, key, table)
            or self._level_fault(printed, key)
            or self._margin_fault(printed, key)
        )

    def _arm_fault(self, printed: Printed, key: Key, table: TableId) -> str:
        first, second = self.arms.get(table.group1), self.arms.get(table.group2)
        if not (self.second.has_arms and first and second):
            return ""
        head, pair = printed.column.head, f"{first} vs {second}"
        for words in (head.replace("\n", " "), *printed.labels):
            if words in self.pairs and words != pair:
                return f"It is printed as {words}, but belongs to {pair}."
        # A ratio of rate ratios has each group twice, and discordant pairs have no group.
        is_second = key.group in ("2", "4") or key.quantity in ("only2", "risk2")
        own = "all arms" if key.group == "total" else second if is_second else first
        name = head.partition("\n")[0]
        if name in _SUMMARY_HEADS and not printed.table.is_study_table:
            wrong = (_SUMMARY_HEADS[name] == "2") != is_second
        else:
            wrong = name in self.arms.values() and name != own
        return f"It is printed under {name}, but belongs to {own}." if wrong else ""

    def _row_fault(self, printed: Printed, key: Key, table: TableId) -> str:
        # An overview's rows are indented as the study likes, and the summary's under a title.
        nested = printed.table.is_study_table and not self.second.analysis.spec.rows
        own = {*self._row_names(table), *table.path, key.stratum}
        for label in printed.labels if nested else printed.labels[-1:]:
            name = label.removesuffix(" (primary)")
            if name in self.rows and name not in own and label not in own:
                return f"It is printed in the row of {name}, but belongs to another."
        return ""

    def _level_fault(self, printed: Printed, key: Key) -> str:
        if not key.quantity.endswith(("lower", "upper")):
            return ""
        column, level = printed.column, 100 * self.second.settings["level"]
        words = " ".join((column.head, column.over, *printed.labels[-1:], *printed.details))
        wrong = [text for text in _LEVEL.findall(words) if not math.isclose(float(text), level)]
        return f"It is printed as a {wrong[0]}% limit, not {level:.10g}%." if wrong else ""

    def _margin_fault(self, printed: Printed, key: Key) -> str:
        if key.quantity != "p_margin" or not (result := printed.number.result):
            return ""
        rate = self.second.settings.get("rate_factor", 1)
        factors = {"rd": 100, "prop": 100, "test": 100, "ird": rate, "rate": rate}
        margins = [m * factors.get(result.measure, 1) for m in self.second.margins(result.measure)]
        for words in (*printed.details, *printed.neighbours):
            match = _MARGIN.search(words)
            for text in filter(None, match.groups() if match else ()):
                shown = float(text.replace("−", "-").replace(",", ""))
                if not any(math.isclose(shown, margin, rel_tol=1e-6) for margin in margins):
                    return f"The margin is printed as {text}, which is not the study's."
        return ""
