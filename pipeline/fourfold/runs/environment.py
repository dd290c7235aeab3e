"""The installed software, and the time of a run."""

import hashlib
import os
import platform
from datetime import UTC, datetime
from functools import cache
from importlib import metadata, resources
from pathlib import Path

import fourfold
from fourfold.crosscheck import registry as check_registry
from fourfold.crosscheck.session import PACKAGES, RSession
from fourfold.errors import InputError, Problem
from fourfold.fingerprint import hash_of
from fourfold.fingerprint import source_hash as source_hash
from fourfold.methods import registry as method_registry

_LIBRARIES = (
    *("numpy", "scipy", "pydantic", "PyYAML", "pandas", "pyreadstat", "openpyxl"),
    *("pyarrow", "Jinja2", "weasyprint", "XlsxWriter", "joblib", "rpy2", "xlrd"),
)


@cache
def installed_version(distribution: str) -> str:
    """Read once, since a process keeps the version that it has loaded."""
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return ""


def software(session: RSession | None) -> dict[str, str]:
    """Versions by name; "" for what is not installed. With no session, R is not asked."""
    versions = {
        "fourfold": fourfold.__version__,
        "Python": platform.python_version(),
        "System": f"{platform.system()} {platform.machine()}",
        **{name: installed_version(name) for name in _LIBRARIES},
    }
    for group in (method_registry.ENTRY_POINT_GROUP, check_registry.ENTRY_POINT_GROUP):
        for entry in metadata.entry_points(group=group):
            versions |= {entry.dist.name: entry.dist.version} if entry.dist else {}
    if session:
        packages = (*PACKAGES, *check_registry.r_packages(check_registry.all_checks()))
        for package in packages:
            session.version(package)
        versions |= {name: session.versions.get(name, "") for name in ("R", *packages)}
    return versions


def templates_hash(overrides: Path | None) -> str:
    folders = [Path(str(resources.files("fourfold.templates"))), *filter(None, [overrides])]
    return hashlib.sha256(
        "".join(hash_of(folder, folder.rglob("*")) for folder in folders).encode()
    ).hexdigest()


def time_is_fixed() -> bool:
    return bool(os.environ.get("SOURCE_DATE_EPOCH"))


def run_time() -> datetime:
    if not time_is_fixed():
        return datetime.now(UTC).replace(microsecond=0)
    text = os.environ["SOURCE_DATE_EPOCH"]
    try:
        return datetime.fromtimestamp(int(text), UTC)
    except (ValueError, OverflowError, OSError):
        fault = f"'{text}' is not a time."
        raise InputError(Problem("SOURCE_DATE_EPOCH", fault, "Give seconds since 1970.")) from None
