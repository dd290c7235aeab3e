"""From findings to the whole document, in the order in which it is read."""

from collections.abc import Sequence
from datetime import datetime
from itertools import count
from string import ascii_uppercase
from typing import NamedTuple

from fourfold import __version__
from fourfold.analysis.findings import Findings
from fourfold.report.document import Document, Section
from fourfold.report.layout import lay_out
from fourfold.report.sections import appendices
from fourfold.report.sections.analysis import analysis_section
from fourfold.report.sections.crosscheck import crosscheck_section
from fourfold.report.sections.data_flow import data_section
from fourfold.report.sections.evaluation import evaluation_blocks, plan_blocks
from fourfold.report.sections.summary import summary_section
from fourfold.report.study_tables.analysis_context import AnalysisContext
from fourfold.report.study_tables.multiplicity import testing_section
from fourfold.study.schema import About


class Body(NamedTuple):
    """The parts of a study's report that do not depend on the cross-check."""

    # By the anchor of their section.
    analyses: dict[str, AnalysisContext]
    sections: list[Section]
    data: list[Section]
    methods: Section


def study_body(findings: Findings) -> Body:
    study = findings.prepared.study
    options = study.report
    analyses = {
        f"analysis-{position}": AnalysisContext(found, options)
        for position, found in enumerate(findings.analyses, start=1)
    }
    body = [analysis_section(analysis, anchor) for anchor, analysis in analyses.items()]
    if study.testing:
        body.append(testing_section(study.testing, analyses.values()))
    for i, (spec, evaluation) in enumerate(
        zip(study.evaluations, findings.evaluations, strict=True)
    ):
        blocks = list(evaluation_blocks(evaluation, options.max_rows))
        body.append(
            Section(
                f"evaluation-{i + 1}",
                spec.title or spec.id,
                blocks,
                number=spec.number,
                new_page=not i,
            )
        )
    for i, (aim, plan) in enumerate(zip(study.plans, findings.plans, strict=True)):
        blocks = list(plan_blocks(plan))
        body.append(
            Section(f"plan-{i + 1}", aim.title or aim.id, blocks, number=aim.number, new_page=not i)
        )
    methods = appendices.methods_section(findings, analyses.values())
    return Body(analyses, body, list(data_section(analyses.values())), methods)


def study_document(findings: Findings, body: Body) -> Document:
    study = findings.prepared.study
    options = study.report
    closing = [crosscheck_section(findings.crosscheck, study.crosscheck, options), *body.data]
    if findings.changes:
        closing.append(appendices.changes_section(findings.changes, options.max_rows))
    closing += [body.methods, appendices.provenance_section(findings)]
    summary = summary_section(findings, body.analyses)
    return document(
        "Method-comparison report",
        study.study,
        findings.time,
        options.paper,
        summary,
        body.sections,
        closing,
    )


def document(
    kind: str,
    about: About,
    time: datetime,
    paper: str,
    summary: Section,
    body: Sequence[Section],
    closing: Sequence[Section],
) -> Document:
    """Sections that have no number of the user's are numbered, and the closing ones lettered."""
    taken = {section.number for section in body}
    free = (str(number) for number in count(1) if str(number) not in taken)
    for section in body:
        section.number = section.number or next(free)
    for letter, section in zip(ascii_uppercase, closing, strict=False):
        section.number = letter
    run_time, program = printed_time(time), f"fourfold {__version__}"
    facts = {
        "Study": about.id,
        "Data cut": about.data_cut,
        "Status": about.status.capitalize(),
        "Run": run_time,
    }
    return lay_out(
        Document(
            protocol=about.id,
            kind=kind,
            title=about.title or about.id,
            facts=[(name, value) for name, value in facts.items() if value],
            status=about.status,
            program=program,
            created=time.strftime("%Y-%m-%dT%H:%M:%SZ"),
            run_time=run_time,
            paper=paper,
            summary=summary,
            sections=[*body, *closing],
        )
    )


def printed_time(time: datetime) -> str:
    return time.strftime("%Y-%m-%d %H:%M UTC")
