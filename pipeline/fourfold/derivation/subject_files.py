"""An analysis of subject-level files: the steps from their rows to tables."""

from dataclasses import replace

import numpy as np

from fourfold.derivation import columns, data_warnings, observed, responses
from fourfold.derivation.counted import AnalysisCounts, DerivedRows, Role
from fourfold.derivation.disposition import RowDisposition
from fourfold.derivation.events import EventRecords, onsets, overview_endpoints, term_endpoints
from fourfold.derivation.joining import join
from fourfold.derivation.names import Names
from fourfold.derivation.outcomes import describe_event, read_outcomes
from fourfold.derivation.pairs import pair_numbers, paired_comparisons, row_pairs
from fourfold.derivation.population import select_population
from fourfold.derivation.subjects import Endpoint, Levels, SubjectData
from fourfold.derivation.tabulation import Tabulation, tabulate, to_tables
from fourfold.designs import Design
from fourfold.errors import InputError
from fourfold.readers import Inputs
from fourfold.study.analysis_schema import Analysis
from fourfold.study.data_schema import DataFile, FilteredFile, Subjects
from fourfold.study.endpoint_schema import Events, Outcome, OverviewRow
from fourfold.study.loading import StudyFile


def from_subjects(file: StudyFile, analysis: Analysis, inputs: Inputs) -> AnalysisCounts:
    assert analysis.subjects  # the schema demands them where there are no counts
    derivation = _Derivation(file, analysis, analysis.subjects, inputs)
    data, files = derivation.subject_data(), derivation.files
    if analysis.outcome:
        observed.check_arms_observed(files[-1], data, analysis.outcome)
    if data.cohort.pair is not None:
        design, (tallies, by_arm) = Design.PAIRS, Tabulation(list(paired_comparisons(data)), {})
    else:
        design = Design.RATES if analysis.time else Design.PROPORTIONS
        design = design if analysis.arm else design.of_one_arm
        role = Role.EVENT if analysis.events else Role.MAIN
        tallies, by_arm = tabulate(data, role, stratify_subgroups=analysis.stratify_subgroups)
    primary_path = next(e.path for e in data.endpoints if e.primary) if analysis.visits else ()
    counted = AnalysisCounts(
        tables=to_tables(design, tallies, files[0].frame.name, primary_path),
        labels=tuple(tally.label for tally in tallies),
        accounts=tuple(rows.account() for rows in files),
        notes=tuple(note for rows in files for note in rows.notes),
        event=derivation.event,
        population=files[0].describe(analysis.subjects.where),
        withheld=frozenset(name for rows in files for name in rows.withheld),
        derived_rows=derivation.derived_rows,
        row_definitions=tuple((row.label, _describe_row(files, row)) for row in analysis.rows),
        names=Names.of(file.study, (rows.frame for rows in files)),
        by_arm=by_arm,
        primary_path=primary_path,
        subjects=data,
    )
    warnings = [
        *data_warnings.visit_level_subjects(files[0], analysis, analysis.subjects),
        *data_warnings.pooled_arms(files[0], analysis),
        *(warning for rows in files for warning in rows.warnings),
        *data_warnings.idle_threshold(analysis, counted),
    ]
    return replace(counted, warnings=tuple(dict.fromkeys(warnings)))


class _Derivation:
    """Reads one analysis's files, the subjects first, and keeps account of the rows of each."""

    def __init__(
        self, file: StudyFile, analysis: Analysis, subjects: Subjects, inputs: Inputs
    ) -> None:
        self._file, self._analysis, self._inputs = file, analysis, inputs
        self._id, self._orders = subjects.id or "", file.study.order if file.study else {}
        self.files: list[RowDisposition] = []
        # The event as the data define it, in words.
        self.event = ""
        self.derived_rows: DerivedRows | None = None
        self._where = subjects.where
        rows = self._read(subjects, columns.of_subjects(analysis, subjects))
        rows.refuse_if_empty()
        self._population = select_population(rows, analysis, subjects, self._orders)

    def subject_data(self) -> SubjectData:
        analysis, outcome = self._analysis, self._analysis.outcome
        if outcome and outcome.columns:
            self.event = describe_event(" and ".join(outcome.columns), outcome)
            return row_pairs(self._population, outcome, analysis.groups or outcome.columns)
        if outcome and outcome.counts_rows:
            endpoints = [self._rows_counted(outcome)]
        elif outcome:
            endpoints = self._joined(outcome) if outcome.file else self._own(outcome)
        else:
            assert analysis.events
            endpoints = self._events(analysis.events)
        pair = pair_numbers(self._population, analysis.pair) if analysis.pair else None
        return SubjectData(self._population.cohort(analysis, self._orders, pair), tuple(endpoints))

    def _read(self, data: DataFile, needs: columns.Needs) -> RowDisposition:
        source = replace(self._file.source(data), named_values=needs.named_values)
        wanted = [*needs.required, *needs.optional]
        try:
            frame = self._inputs.read(source, [*wanted, *needs.advisory])
        except InputError:
            if not needs.advisory:
                raise
            frame = self._inputs.read(source, wanted)
        frame.require(needs.required)
        identifiers = [name for other in self._file.analyses.values() for name in other.identifiers]
        self.files.append(RowDisposition(frame, identifiers))
        return self.files[-1]

    def _own(self, outcome: Outcome) -> list[Endpoint]:
        rows = self._population.disposition
        events, nonevent = read_outcomes(rows, outcome.column, outcome)
        self.event = describe_event(outcome.column, outcome, nonevent)
        one_visit = Levels.single(len(rows.frame))
        self.derived_rows = observed.derived_rows(rows, self._where, events, one_visit)
        responses.account_for_missing(rows, np.isnan(events), outcome.column, outcome)
        return [responses.response_endpoint(events[self._population.rows], outcome)]

    def _joined(self, outcome: Outcome) -> list[Endpoint]:
        analysis, population, own_id = self._analysis, self._population, outcome.id or self._id
        time = analysis.time if population.time is None else None
        rows = self._read(outcome, columns.of_outcomes(analysis, outcome, own_id, time))
        rows.filter(outcome.where)
        subject = join(rows, own_id, population, self._id)
        rows.refuse_if_empty()
        visits = responses.visit_levels(rows, analysis.visits, self._orders)
        primary = responses.primary_visit(rows, analysis.visits, visits)
        responses.refuse_repeats(rows, own_id, subject, visits)

        by_row, nonevent = read_outcomes(rows, outcome.column, outcome)
        event = describe_event(outcome.column, outcome, nonevent)
        self.event = f"{event}, in {_describe_file(rows, outcome)}"
        self.derived_rows = observed.derived_rows(rows, outcome.where, by_row, visits)
        events = responses.by_visit(by_row, rows, subject, visits, population.rows.size)
        if outcome.missing == "error":
            responses.refuse_absent(population, events, visits, rows.frame.name)
        elif outcome.missing == "exclude":
            never = population.file_rows(np.asarray(np.isnan(events).all(axis=0)))
            responses.account_for_missing(population.disposition, never, outcome.column, outcome)
        if time:
            self._population = responses.with_time_from(population, rows, time, subject)
        return [
            responses.response_endpoint(at_visit, outcome, (visit,) if visit else (), i == primary)
            for i, (visit, at_visit) in enumerate(zip(visits.names, events, strict=True))
        ]

    def _rows_counted(self, outcome: Outcome) -> Endpoint:
        own_id, population = outcome.id or self._id, self._population
        rows = self._read(outcome, columns.of_outcomes(self._analysis, outcome, own_id, None))
        rows.filter(outcome.where, may_match_nothing=True)
        self.event = f"each row of {_describe_file(rows, outcome)}"
        subject = join(rows, own_id, population, self._id)
        return responses.counted_rows(rows, subject, population.rows.size, outcome)

    def _events(self, events: Events) -> list[Endpoint]:
        analysis, population, own_id = self._analysis, self._population, events.id or self._id
        rows = self._read(events, columns.of_events(analysis, events, own_id))
        rows.filter(events.where, may_match_nothing=True)
        self.event = f"a row of {_describe_file(rows, events)}"
        subject, onset = join(rows, own_id, population, self._id), None
        if events.onset and population.time is not None:
            onset = onsets(rows, events, subject, population.time)
        data_warnings.check_emergence(rows, analysis)
        records = EventRecords(rows, subject, onset)
        leading = list(overview_endpoints(records, analysis.rows, population))
        leading = leading or [records.endpoint((), np.flatnonzero(rows.kept))]
        return [*leading, *term_endpoints(records, events.by, self._orders)]


def _describe_file(rows: RowDisposition, data: FilteredFile) -> str:
    return f"{data.file} where {rows.describe(data.where)}" if data.where else data.file


def _describe_row(files: list[RowDisposition], row: OverviewRow) -> str:
    subjects, events = files
    parts = [subjects.describe(row.subjects), events.describe(row.where)]
    parts += [f"the worst {row.worst.column}"] if row.worst else []
    return " and ".join(filter(None, parts))
