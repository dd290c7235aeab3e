"""Logs and progress on standard error."""

import argparse
import io
import json
import logging
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any

from fourfold import progress
from fourfold.cli.progress_log import ProgressLog

log = logging.getLogger("fourfold")


def add_console_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("messages")
    group.add_argument("-q", "--quiet", action="store_true", help="log only warnings and errors")
    group.add_argument(
        "--log-format",
        choices=("text", "json"),
        default="text",
        help="json writes one object per line",
    )


class _Text(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        prefix = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
        return prefix + super().format(record)


class _Json(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="seconds")
        level = record.levelname.lower()
        return json.dumps({"time": time, "level": level, "message": super().format(record)})


def _bar(items: Iterable[Any], total: int, description: str) -> Iterable[Any]:
    from tqdm import tqdm

    bar: Iterable[Any] = tqdm(items, description, total, leave=False, delay=1, unit="")
    return bar


@contextmanager
def console(arguments: argparse.Namespace) -> Iterator[None]:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Data for programs are UTF-8 whatever the locale, and no label can stop a table printing.
        for_programs = getattr(arguments, "format", "table") != "table"
        sys.stdout.reconfigure(
            encoding="utf-8" if for_programs else None, errors="backslashreplace"
        )
    as_json = arguments.log_format == "json"
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Json() if as_json else _Text())
    earlier_level = log.level
    log.addHandler(handler)
    log.setLevel(logging.WARNING if arguments.quiet else logging.INFO)
    try:
        if arguments.quiet:
            yield
        elif sys.stderr.isatty() and not as_json:
            with progress.shown_by(_bar):
                yield
        else:
            lines = ProgressLog()
            with lines.running(), progress.shown_by(lines.follow):
                yield
    finally:
        log.removeHandler(handler)
        log.setLevel(earlier_level)
