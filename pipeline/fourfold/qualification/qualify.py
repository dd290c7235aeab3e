"""The validation report for the installation at hand."""

from pathlib import Path

from fourfold.crosscheck.registry import checks_of, registered_checks
from fourfold.crosscheck.session import RSession
from fourfold.crosscheck.verdicts import Verdict
from fourfold.datafiles import write_csv
from fourfold.errors import InputError
from fourfold.installation import R_PACKAGES
from fourfold.methods.registry import select
from fourfold.qualification import sections
from fourfold.qualification.evidence import Evidence, gather
from fourfold.qualification.models import model_evidence
from fourfold.report.assembly import document
from fourfold.report.document import Paragraph, Section, SignOff
from fourfold.report.pdf import require_pdf
from fourfold.report.sections.appendices import software_paragraph
from fourfold.runs import environment
from fourfold.runs.folder import Destination
from fourfold.runs.journal import log
from fourfold.runs.report_files import write_report
from fourfold.study.schema import About


def qualify(patterns: str, out: Path | None, require_r: bool, paper: str) -> tuple[Path, bool]:
    """The report's folder, and whether the installation passed."""
    methods, time = (
        select("*" if patterns == "all" else patterns, None, "--methods"),
        environment.run_time(),
    )
    destination = Destination(Path("reports"), out, "qualification")
    with destination.staging() as staged, RSession() as session:
        for problem in registered_checks().problems:
            log.warning("%s", problem)
        software = environment.software(session)
        evidence = gather(methods, session)
        evidence += model_evidence([method.id for method in methods], session)
        disagreeing = sum(row.verdict is Verdict.DISAGREE for row in evidence)
        required = [c for method in methods for c in checks_of(method.id) if not c.optional]
        reasons = [
            *map(session.unavailable, R_PACKAGES),
            *(session.unavailable(check.package, check.r_file) for check in required),
        ]
        if any(method.needs_subjects for method in methods):
            reasons += map(session.unavailable, ("jsonlite", "sandwich", "MASS"))
        absent = dict.fromkeys(filter(None, reasons))
        failure = (
            f"Values that disagree with their evidence: {disagreeing:,}." if disagreeing else ""
        )
        failure = failure or (
            f"Live R was required. {' '.join(absent)}" if require_r and absent else ""
        )
        for message in filter(None, [failure] if failure else absent):
            log.warning("%s", message)

        code = Paragraph(f"SHA-256 of fourfold's code: {environment.source_hash()}", "note")
        closing = Section(
            "environment",
            "Environment and sign-off",
            [software_paragraph(software), code, SignOff()],
            new_page=True,
        )
        about = About(id="Qualification", title="Validation of this installation")
        summary, traces = (
            sections.summary(methods, evidence, failure),
            sections.traces(methods, evidence),
        )
        report = document("Validation report", about, time, paper, summary, traces, [closing])
        with (staged / "qualification.csv").open("w", encoding="utf-8", newline="") as file:
            write_csv(file, Evidence._fields, evidence)
        write_report(staged / "report.html", report, None)
        try:
            require_pdf()
            write_report(staged / "report.pdf", report, None)
        except InputError as error:
            log.warning("%s", error)
        return destination.publish(staged, time), not failure
