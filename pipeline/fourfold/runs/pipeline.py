"""The main job: the stages in order."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fourfold.analysis.analysing import analyse, with_coverage
from fourfold.analysis.calculations import run_evaluation, run_plan
from fourfold.analysis.expected_time import expected_time
from fourfold.analysis.findings import Changes, Findings
from fourfold.analysis.multiplicity import with_multiplicity
from fourfold.analysis.preparation import PreparedStudy, prepare
from fourfold.crosscheck.registry import registered_checks
from fourfold.crosscheck.session import RSession
from fourfold.crosscheck.stage import CrossCheck
from fourfold.crosscheck.verdicts import Verdict
from fourfold.datafiles import file_hash
from fourfold.errors import InputError
from fourfold.report.assembly import printed_time
from fourfold.report.pdf import require_pdf
from fourfold.report.sections.crosscheck import tally_paragraph
from fourfold.runs import environment, outputs, report_files
from fourfold.runs.checker import Checker
from fourfold.runs.differences import Snapshot, differences
from fourfold.runs.folder import Destination, files_in
from fourfold.runs.journal import Journal, log
from fourfold.runs.manifest import AnalysisRecord, FileRecord, Manifest, Sources, read_manifest
from fourfold.runs.memory import return_freed_memory
from fourfold.runs.stored import open_run
from fourfold.runs.verifying import file_failures

CROSSCHECK_FAILED = 3


@dataclass(frozen=True)
class Options:
    out: Path | None = None
    reports: Path = Path("reports")
    jobs: int = 1
    cluster: str | None = None
    if_changed: bool = False
    # DataFrames that stand in for the files of the same name.
    frames: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class Finished:
    folder: Path
    manifest: Manifest
    skipped: bool = False


def run_study(
    path: Path, options: Options, journal: Journal | None = None, session: RSession | None = None
) -> Finished:
    """`session` is one that the caller has launched, so that R starts while Python loads."""
    journal = journal or Journal()
    with journal.listening(), session or RSession() as session:
        with journal.stage("Read"):
            prepared = prepare(path, options.frames)
        for note in prepared.all_notes:
            log.warning("%s", note)
        session.timeout = prepared.study.crosscheck.timeout
        if prepared.checked_methods:
            session.launch()
        else:
            session.close()
        return _run(prepared, options, session, journal)


def _run(
    prepared: PreparedStudy, options: Options, session: RSession, journal: Journal
) -> Finished:
    study = prepared.study
    destination = Destination(options.reports, options.out, study.study.id)
    with journal.stage("Start R"):
        sources = _sources(prepared, session)
    if options.if_changed and (earlier := _unchanged(options.out or destination.latest(), sources)):
        journal.say(f"Nothing has changed since {earlier.folder}, so there is no new run.")
        return earlier
    if log.isEnabledFor(logging.INFO):
        log.info("%s", expected_time(prepared, options.jobs))

    with destination.staging() as staged:
        findings, report = _find(staged, prepared, sources, options, session, journal)
        session.dismiss()
        _log_tally(findings, journal)
        with journal.stage("Write data files"):
            outputs.write_verdicts(staged, findings)
        if report.is_wanted:
            report.write(staged, findings, journal)
        (staged / "run.log").write_text("\n".join([*journal.lines, ""]), "utf-8", newline="\n")
        manifest = _manifest(staged, findings, sources)
        manifest.write(staged)
        folder = destination.publish(staged, findings.time)
    if options.out is None and manifest.exit_code == 0:
        destination.point_to(folder)
    return Finished(folder, manifest)


def _find(
    folder: Path,
    prepared: PreparedStudy,
    sources: Sources,
    options: Options,
    session: RSession,
    journal: Journal,
) -> tuple[Findings, report_files.ReportWriter]:
    """R checks the results while Python works on all that does not depend on the verdicts."""
    study = prepared.study
    with Checker(prepared, options.frames or (), session) as checker:
        if "pdf" in study.report.formats or study.report.separate:
            with journal.stage("Load WeasyPrint"):
                require_pdf()
        with journal.stage("Compute"):
            findings, report = _compute(prepared, sources, options, checker)
        if study.report.changes:
            latest = Destination(options.reports, options.out, study.study.id).latest()
            findings = replace(findings, changes=_changes(latest, findings))
        with journal.stage("Cross-check"):
            for problem in registered_checks().problems if prepared.checked_methods else ():
                log.warning("%s", problem)
            outputs.write_data(folder, findings)
            report.work_ahead(findings)
            return replace(findings, crosscheck=checker.finish()), report


def _compute(
    prepared: PreparedStudy, sources: Sources, options: Options, checker: Checker
) -> tuple[Findings, report_files.ReportWriter]:
    """R begins its checks as soon as the study tables are made, before the coverage."""
    study, time = prepared.study, environment.run_time()
    jobs, cluster = options.jobs, options.cluster
    analyses = []
    for analysis in prepared.analyses:
        analyses.append(analyse(analysis, study, jobs))
        checker.expect(analyses[-1])
    analyses = list(with_multiplicity(prepared, analyses))
    plans = tuple(run_plan(spec, study, jobs, cluster) for spec in study.plans)
    findings = Findings(
        prepared, time, tuple(analyses), (), plans, CrossCheck(()), sources.software
    )
    report = report_files.ReportWriter(findings)
    return_freed_memory()
    checker.begin(findings, report.tables)
    covered = tuple(with_coverage(found, study, jobs) for found in analyses)
    evaluations = tuple(run_evaluation(spec, study, jobs, cluster) for spec in study.evaluations)
    return replace(findings, analyses=covered, evaluations=evaluations), report


def _log_tally(findings: Findings, journal: Journal) -> None:
    tally = tally_paragraph(findings.crosscheck, findings.prepared.study.crosscheck)
    if tally.tone == "good" or not findings.prepared.checked_methods:
        journal.say(f"{tally.lead} {tally.text}")
    else:
        log.warning("%s %s", tally.lead, tally.text)


def _sources(prepared: PreparedStudy, session: RSession) -> Sources:
    return Sources(
        inputs={
            file.name: FileRecord(size=file.size, sha256=file.sha256) for file in prepared.inputs
        },
        templates_sha256=environment.templates_hash(prepared.templates),
        code_sha256=environment.source_hash(),
        software=environment.software(session if prepared.checked_methods else None),
    )


def _unchanged(folder: Path | None, sources: Sources) -> Finished | None:
    """The earlier run, if it was good, is still whole, and came from the same sources."""
    with suppress(InputError):
        if folder and (manifest := read_manifest(folder)).exit_code == 0:
            intact = manifest.made_from(sources) and not any(file_failures(folder, manifest))
            return Finished(folder, manifest, skipped=True) if intact else None
    return None


def _changes(folder: Path | None, findings: Findings) -> Changes:
    if folder is None:
        return Changes("")
    try:
        earlier = open_run(folder)
    except InputError as error:
        log.warning("The last run cannot be compared with. %s", error)
        return Changes("")
    results = (row for found in findings.analyses for row in found.results)
    before, after = (
        Snapshot(earlier.analyses, earlier.results),
        Snapshot(findings.prepared.analyses, results),
    )
    return Changes(
        printed_time(earlier.manifest.created), tuple(differences(before, after, primary_only=True))
    )


def _manifest(folder: Path, findings: Findings, sources: Sources) -> Manifest:
    study, tally = findings.prepared.study, findings.crosscheck.tally
    analyses = (
        AnalysisRecord(
            id=analysis.spec.id,
            design=analysis.counted.tables.design,
            subgroups=analysis.counted.tables.subgroups,
            primary=analysis.choice.primary,
            methods=analysis.choice.methods,
            rows=analysis.counted.accounts,
        )
        for analysis in findings.prepared.analyses
    )
    return Manifest(
        **dict(sources),
        created=findings.time,
        exit_code=CROSSCHECK_FAILED if findings.crosscheck.failed(study.crosscheck.require) else 0,
        seed=study.seed,
        study=findings.prepared.resolved(),
        analyses=tuple(analyses),
        crosscheck={verdict.value: tally[verdict] for verdict in Verdict},
        outputs={
            name: FileRecord(size=(folder / name).stat().st_size, sha256=file_hash(folder / name))
            for name in files_in(folder)
        },
    )
