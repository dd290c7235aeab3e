"""Hashes that tell one copy of fourfold's code or templates from another."""

import hashlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path


@cache
def source_hash() -> str:
    """The hash of fourfold's own code, which can change while its version stays the same."""
    root = Path(__file__).parent
    return hash_of(root, (path for path in root.rglob("*") if path.suffix in (".py", ".R")))


def hash_of(root: Path, paths: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in sorted(paths):
        if path.is_file() and path.suffix != ".pyc":
            content = hashlib.sha256(path.read_bytes()).hexdigest()
            digest.update(f"{path.relative_to(root).as_posix()}\0{content}".encode())
    return digest.hexdigest()
