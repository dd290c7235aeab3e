"""Write a commented study that runs as it is: an example, or a draft from your ADaM files."""

import argparse
import os
from collections.abc import Iterable
from itertools import count
from pathlib import Path

from fourfold.cli.console import log
from fourfold.errors import InputError, Problem
from fourfold.phrases import and_list, quantity

_STUDY = "study.yaml"
_EXAMPLES = {
    "counts": "starter.yaml",
    "subjects": "synthetic-trial.yaml",
    "classics": "classics.yaml",
    "evaluation": "method-evaluation.yaml",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, nargs="?", default=".", metavar="DIR")
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "--example",
        choices=_EXAMPLES,
        default="counts",
        help="counts (the default); subjects, a synthetic trial with a safety table; classics,"
        " the papers' worked examples; evaluation, coverage and sample size",
    )
    source.add_argument(
        "--from",
        dest="data",
        type=Path,
        metavar="FOLDER",
        help="draft the study from the ADaM files in this folder, and mark each guess",
    )
    parser.epilog = (
        "It never overwrites a file.\n\n"
        "examples:\n  fourfold init trial && fourfold run trial/study.yaml\n"
        "  fourfold init trial --from data/adam"
    )


def execute(arguments: argparse.Namespace) -> int:
    if arguments.data:
        _write_draft(arguments.folder, arguments.data)
    else:
        _write_example(arguments.folder, _EXAMPLES[arguments.example])
    print(arguments.folder / _STUDY)
    return 0


def _write_example(folder: Path, example: str) -> None:
    import re
    from importlib import resources

    examples = resources.files("fourfold.examples")
    study = (examples / example).read_bytes()
    needed = ["study.schema.json", *re.findall(r"data/[\w/-]+\.csv", study.decode())]
    files = {_STUDY: study} | {name: (examples / name).read_bytes() for name in needed}
    _refuse_to_overwrite(folder, files)
    for name, content in files.items():
        _create(folder / name, content)


def _write_draft(folder: Path, data: Path) -> None:
    from fourfold.drafting.study import draft_study

    _refuse_to_overwrite(folder, [_STUDY])
    draft = draft_study(data, folder)
    _create(folder / _STUDY, draft.text.encode())
    log.info("Drafted %s.", and_list(draft.analyses, 15))
    if draft.templates:
        waiting = quantity(len(draft.templates), "template")
        names = and_list(draft.templates, 15)
        log.info("The file ends with %s, commented out for you to complete: %s.", waiting, names)
    for reason in draft.left_out:
        log.info("Not drafted: %s", reason)
    reference, *others = draft.guesses
    log.warning("Check line %d. %s", *reference)
    log.info("The other guesses, also marked GUESS in the file:")
    for guess in others:
        log.info("  line %d: %s", *guess)


def _refuse_to_overwrite(folder: Path, names: Iterable[str]) -> None:
    free = next(name for n in count(2) if not os.path.lexists(name := f"trial-{n}"))
    hint = f"Name another folder, such as {free}."
    if taken := [folder / name for name in names if os.path.lexists(folder / name)]:
        raise InputError(*(Problem(str(path), "The file exists already.", hint) for path in taken))
    if folder.is_file():
        raise InputError(Problem(str(folder), "This is a file, not a folder.", hint))


def _create(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:
        file.write(content)
