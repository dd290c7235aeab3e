"""The counts that R derives from the files, and how they compare with ours."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import count, takewhile
from typing import Any, NamedTuple

from fourfold.analysis.preparation import PreparedAnalysis, PreparedStudy
from fourfold.crosscheck.check import Tolerance
from fourfold.crosscheck.second_programmer import SECOND_COUNTS, ask
from fourfold.crosscheck.session import RError, RSession
from fourfold.crosscheck.stage import COUNTS, CheckRow
from fourfold.crosscheck.verdicts import Verdict
from fourfold.datafiles import file_hash
from fourfold.derivation.counted import Role
from fourfold.progress import track
from fourfold.readers.frame import Source
from fourfold.tables import Tables

Record = dict[str, Any]

# R sends 15 digits, and adds up person-time in an order of its own.
SUMMED = Tolerance(relative=1e-11)
_FROM_MEMORY = "The data came from a DataFrame, which R cannot read."
_BYTES_PER_SECOND = 2e6
_MOST_LISTED = 20_000


class TableId(NamedTuple):
    """What both programs call a table. Only a table of a counts file has a name."""

    role: str
    group1: str
    group2: str
    path: tuple[str, ...]
    name: str


class SecondCounts:
    """One analysis as R derived it. If R could not, `reason` says why."""

    def __init__(self, analysis: PreparedAnalysis, answer: Record) -> None:
        self.analysis, self.ours, self.answer = analysis, analysis.counted.tables, answer
        self.reason: str = answer.get("reason", "")
        self.settings: Record = answer.get("settings", {})
        self.names: Record = answer.get("names", {})
        self.has_arms = self.ours.design.rules.compares_two_groups
        self.ids = {
            name: self._id(label.role, label.group1, label.group2, label.full_path, name)
            for name, label in zip(self.ours.names, analysis.counted.labels, strict=True)
        }
        self.strata: dict[TableId, dict[str, Record]] = defaultdict(dict)
        for row in answer.get("comparisons", ()):
            self.strata[self.id_of(row)][row.get("stratum", "")] = row
        self._arms: dict[tuple[object, ...], Record] = {
            (_path(row), row.get("table", ""), row.get("arm"), row.get("group1")): row
            for row in answer.get("arms", ())
        }

    def id_of(self, row: Record) -> TableId:
        """The table that a row of R's answer is about."""
        groups = row.get("group1", ""), row.get("group2", "")
        return self._id(row.get("role", Role.MAIN), *groups, _path(row), row.get("table", ""))

    def _id(self, role: str, first: str, second: str, path: tuple[str, ...], name: str) -> TableId:
        groups = (first, second) if self.has_arms else ("", "")
        # counts.csv cannot tell a blank last part from none.
        while path and not path[-1]:
            path = path[:-1]
        return TableId(str(role), *groups, path, name if self.analysis.spec.counts else "")

    def arm(self, table: TableId, name: str | None) -> Record:
        """R's row for an arm, or with no name for all arms. It is empty if R has none."""
        key = (table.path, table.name, name)
        return self._arms.get((*key, table.group1)) or self._arms.get((*key, None), {})

    def margins(self, measure: str) -> list[float]:
        """A test of a target has the margin of the proportion."""
        margins = self.settings.get("margins") or {}
        return list(margins.get("prop" if measure == "test" else measure, ()))

    def _our_rows(self) -> Iterator[tuple[int, str, str, Record]]:
        """Each row's position, table and stratum, with R's row for it."""
        owners = self.ours.owners.tolist()
        for position, (owner, stratum) in enumerate(zip(owners, self.ours.strata, strict=True)):
            name = self.ours.names[owner]
            yield position, name, stratum, self.strata.get(self.ids[name], {}).get(stratum, {})

    @cached_property
    def tables(self) -> Tables:
        """Our tables, holding R's counts wherever R has them."""
        counts, columns = self.ours.counts.copy(), self.ours.design.columns
        for position, _, _, row in self._our_rows():
            if self.ours.usable[position] and row.get("used") and row.keys() >= set(columns):
                counts[position] = [row[column] for column in columns]
        return replace(self.ours, counts=counts)

    def comparison(self) -> Iterator[CheckRow]:
        """Past `_MOST_LISTED`, the counts that agree share one row."""
        agreeing = 0
        for row in self._each_count():
            agreeing += row.verdict is Verdict.AGREE
            if row.verdict is not Verdict.AGREE or agreeing <= _MOST_LISTED:
                yield row
        if agreeing > _MOST_LISTED:
            note = f"This row stands for {agreeing - _MOST_LISTED:,} further counts."
            yield self._row("", "", "", math.nan, math.nan, Verdict.AGREE, note)

    def _each_count(self) -> Iterator[CheckRow]:
        """A row with an empty group adds nothing to an estimate, so either side may lack it."""
        if self.reason:
            yield self._row("", "", "", math.nan, math.nan, Verdict.NOT_RUN, self.reason)
            return
        ours, seen = self.ours, set()
        for position, name, stratum, row in self._our_rows():
            seen.add((self.ids[name], stratum))
            if not (ours.usable[position] or row.get("used")):
                continue
            if not row and self.ids[name].role == Role.INTERACTION:
                levels = ours.usable[ours.rows(ours.owners[position])]
                if levels.sum() == 1:
                    continue
            values = dict(zip(ours.design.columns, ours.counts[position].tolist(), strict=True))
            score = math.nan if ours.scores is None else float(ours.scores[position])
            if "score" in row or not math.isnan(score):
                values["score"] = score
            for column, value in values.items():
                theirs = float(row.get(column, math.nan))
                if SUMMED.allows(value, theirs):
                    yield self._row(name, stratum, column, value, theirs, Verdict.AGREE, "")
                else:
                    note = "R counts differently." if row else "R finds no such table or stratum."
                    yield self._row(name, stratum, column, value, theirs, Verdict.DISAGREE, note)
        for table, strata in self.strata.items():
            for stratum, row in strata.items():
                if row.get("used") and (table, stratum) not in seen:
                    name = table.name or ", ".join(filter(None, (table.group1, *table.path)))
                    note = "Only R finds this table or stratum."
                    yield self._row(name, stratum, "", math.nan, math.nan, Verdict.DISAGREE, note)

    def _row(
        self,
        table: str,
        stratum: str,
        quantity: str,
        ours: float,
        theirs: float,
        verdict: Verdict,
        note: str,
    ) -> CheckRow:
        where = (self.analysis.spec.id, table, COUNTS, quantity, SECOND_COUNTS)
        return CheckRow(*where, ours, theirs, SUMMED.at(ours), verdict, note, stratum=stratum)


def second_counts(
    prepared: PreparedStudy, frames: Collection[str], session: RSession
) -> list[SecondCounts]:
    """For each analysis. `frames` names the files that a DataFrame stands in for."""
    file, written = prepared.file, prepared.file.document.content
    sources = _sources(prepared, frames)
    answers: Record = {}
    readable = []
    for analysis, as_written in zip(prepared.analyses, written.get("analyses") or (), strict=True):
        if _own_sources(prepared, analysis).keys() <= sources.keys():
            readable.append(as_written)
        else:
            answers[analysis.spec.id] = {"reason": _FROM_MEMORY}
    records = [record for record in prepared.inputs[1:] if record.name in sources]
    failure = {"reason": "R did not derive this analysis."}
    if readable:
        seconds = 1 + len(readable) * sum(record.size for record in records) / _BYTES_PER_SECOND
        study, folder = written | {"analyses": readable}, str(file.folder.resolve())
        try:
            # One step, which gives the wait its name in the log.
            (found,) = (
                ask(session, "second_counts", study, folder, seconds=seconds)
                for _ in track([study], 1, "Counting in R")
            )
            for name, answer in found.items():
                if reason := answer.get("reason"):
                    answer["reason"] = f"R did not derive the counts: {reason}"
                answers[name] = answer
        except RError as error:
            failure = {"reason": str(error)}
    return [SecondCounts(a, answers.get(a.spec.id, failure)) for a in prepared.analyses]


def refuse_changed_files(prepared: PreparedStudy, frames: Collection[str]) -> None:
    """R's counts say nothing of ours unless both programs read the same files."""
    sources = _sources(prepared, frames)
    for record in prepared.inputs[1:]:
        source = sources.get(record.name)
        if source and (not source.path.is_file() or file_hash(source.path) != record.sha256):
            raise source.refusal(
                "The file changed during the run.", "Run again once it is written."
            )


def _sources(prepared: PreparedStudy, frames: Collection[str]) -> dict[str, Source]:
    """The files that R reads: those of the analyses in which no DataFrame stands in for one."""
    each = (_own_sources(prepared, analysis) for analysis in prepared.analyses)
    return {name: own[name] for own in each if own.keys().isdisjoint(frames) for name in own}


def _own_sources(prepared: PreparedStudy, analysis: PreparedAnalysis) -> dict[str, Source]:
    spec = analysis.spec
    parts = (spec.counts, spec.subjects, spec.outcome, spec.events)
    return {part.file: prepared.file.source(part) for part in parts if part and part.file}


def _path(row: Record) -> tuple[str, ...]:
    parts = [row[key] for key in takewhile(row.__contains__, (f"path{i}" for i in count(1)))]
    while parts and not parts[-1]:
        parts.pop()
    return tuple(parts)
