"""From findings to the whole document, in the order in which it is read."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from itertools import count
from string import ascii_uppercase

from fourfold import __version__
from fourfold.analysis.findings import Findings
from fourfold.crosscheck.stage import CrossCheck
from fourfold.report.document import Block, Document, Section
from fourfold.report.layout import lay_out
from fourfold.report.sections import appendices
from fourfold.report.sections.analysis import analysis_section, study_tables
from fourfold.report.sections.crosscheck import crosscheck_section, tally_paragraph
from fourfold.report.sections.data_flow import data_section
from fourfold.report.sections.evaluation import evaluation_blocks, plan_blocks
from fourfold.report.sections.summary import summary_section
from fourfold.report.study_tables.analysis_context import AnalysisContext
from fourfold.report.study_tables.multiplicity import testing_section
from fourfold.study.schema import About, Study

_UNCHECKED = CrossCheck(())


def study_tables_of(findings: Findings) -> list[list[Block]]:
    """By analysis. They need neither the coverage nor the cross-check."""
    options = findings.prepared.study.report
    return [list(study_tables(AnalysisContext(found, options))) for found in findings.analyses]


def study_draft(findings: Findings, tables: Sequence[Sequence[Block]]) -> Document:
    """The whole report, as it stands before the cross-check."""
    study = findings.prepared.study
    options = study.report
    analyses = {
        f"analysis-{position}": AnalysisContext(found, options)
        for position, found in enumerate(findings.analyses, start=1)
    }
    body = [
        analysis_section(analysis, anchor, blocks)
        for (anchor, analysis), blocks in zip(analyses.items(), tables, strict=True)
    ]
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
    closing = [crosscheck_section(_UNCHECKED, study.crosscheck, options)]
    closing += data_section(analyses.values())
    if findings.changes:
        closing.append(appendices.changes_section(findings.changes, options.max_rows))
    closing.append(appendices.methods_section(findings, analyses.values()))
    closing.append(appendices.provenance_section(findings))
    summary = summary_section(replace(findings, crosscheck=_UNCHECKED), analyses)
    kind = "Method-comparison report"
    draft = document(kind, study.study, findings.time, options.paper, summary, body, closing)
    return replace(draft, detail=options.detail)


def with_verdicts(draft: Document, check: CrossCheck, study: Study) -> Document:
    """The draft with its sentence on validation and its appendix on it replaced."""
    before, after = (tally_paragraph(each, study.crosscheck) for each in (_UNCHECKED, check))
    blocks = [after if block == before else block for block in draft.summary.blocks]
    appendix = crosscheck_section(check, study.crosscheck, study.report)
    sections = list(draft.sections)
    position = [section.anchor for section in sections].index(appendix.anchor)
    appendix.number, sections[position] = sections[position].number, appendix
    final = replace(draft, summary=replace(draft.summary, blocks=blocks), sections=sections)
    return lay_out(final, appendix)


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
