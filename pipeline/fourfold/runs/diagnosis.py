"""What is installed, for `fourfold doctor`."""

from typing import NamedTuple

from fourfold import installation
from fourfold.crosscheck.process import R_LIBRARY
from fourfold.crosscheck.registry import all_checks, r_packages, registered_checks
from fourfold.crosscheck.session import RSession
from fourfold.errors import InputError
from fourfold.phrases import and_list
from fourfold.report.pdf import require_pdf
from fourfold.runs.environment import software


class Diagnosis(NamedTuple):
    part: str
    state: str
    # The command that fixes it. The name is a column of `doctor --format csv`.
    mend: str = ""


def diagnose() -> list[Diagnosis]:
    with RSession() as session:
        versions, failure = software(session), session.unavailable()
        r_files = [] if failure else dict.fromkeys(check.r_file for check in all_checks())
        unloadable = [session.unavailable(r_file=file) for file in r_files]
        packages = [] if failure else _r_packages(session)
    found = [
        Diagnosis(name, versions[name])
        for name in ("fourfold", "Python", "numpy", "scipy", "weasyprint")
    ]
    try:
        require_pdf()
        found.append(Diagnosis("Pango", "installed"))
    except InputError:
        found.append(
            Diagnosis("Pango", "missing: no PDF can be made", installation.system_command("PDF"))
        )

    found += [
        Diagnosis("R check", fault, "# Fix or uninstall the plug-in whose R check is listed above.")
        for fault in filter(None, [*map(str, registered_checks().problems), *unloadable])
    ]

    r_version = installation.r_version()
    if not failure:
        found += [Diagnosis(name, versions[name]) for name in ("R", "rpy2")]
    elif r_version is None:
        hint = f"{installation.system_command('R')}  # then `fourfold doctor` again"
        return [*found, Diagnosis("R", "missing: results are not cross-checked", hint)]
    else:
        found.append(Diagnosis("R", ".".join(map(str, r_version))))
        return [*found, Diagnosis("rpy2", failure, installation.rpy2_command(r_version))]
    return found + packages


def _r_packages(session: RSession) -> list[Diagnosis]:
    """Each package is loaded, since one that is installed may still be unusable."""
    required = [check for check in all_checks() if not check.optional]
    optional = r_packages(all_checks())
    losses = {}
    for name in (*installation.R_PACKAGES, *r_packages(required)):
        methods = list(dict.fromkeys(check.method for check in required if check.package == name))
        losses[name] = f"its checks of {and_list(methods, 3)} do not run"
    losses |= installation.R_READERS
    names = dict.fromkeys([*losses, *installation.ALL_R_PACKAGES, *optional])
    failures = {name: session.unavailable(name) for name in names}
    hint = installation.r_packages_command([name for name in losses if failures[name]], R_LIBRARY)

    def diagnosis(name: str) -> Diagnosis:
        version, failure = session.version(name), failures[name]
        if not failure:
            return Diagnosis(name, version)
        if name not in losses:
            use = "an optional second opinion" if name in optional else "no check needs it"
            return Diagnosis(name, f"{'does not load' if version else 'absent'}; {use}")
        state = f"unusable: {losses[name]}. {failure}" if version else f"missing: {losses[name]}"
        return Diagnosis(name, state, hint)

    return list(map(diagnosis, names))
