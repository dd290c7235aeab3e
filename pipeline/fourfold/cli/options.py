"""The options that several commands share, each declared once."""

import argparse
import re
from typing import TYPE_CHECKING, Any

from fourfold.cli.output import add_format_option
from fourfold.cores import Jobs
from fourfold.evaluation.keys import CalculationKeys

if TYPE_CHECKING:
    from argparse import _ActionsContainer as Options


def add_level_option(parser: "Options") -> None:
    parser.add_argument(
        "--level",
        type=float,
        default=0.95,
        help="confidence level; tests are two-sided at 1 - level (default: %(default)s)",
    )


def add_jobs_option(parser: "Options") -> None:
    parser.add_argument(
        "--jobs",
        type=int,
        default=Jobs.AUTO,
        metavar="N",
        help="number of cores to use; -1 for all (default: one, or up to 8 for long work)",
    )


def add_cluster_option(parser: "Options") -> None:
    parser.add_argument(
        "--cluster",
        metavar="ADDRESS",
        help="run evaluations and plans on the workers of this Dask scheduler",
    )


def add_calculation_options(parser: argparse.ArgumentParser) -> None:
    """The options of `coverage`, `evaluate` and `plan` alike."""
    add_level_option(parser)
    add_format_option(parser)
    group = parser.add_argument_group("large calculations")
    add_jobs_option(group)
    add_cluster_option(group)
    add_key_option(group, CalculationKeys, "max_work", type=float, metavar="UNITS")


def add_key_option(
    parser: "Options", keys: type[CalculationKeys], name: str, note: str = "", **how: Any
) -> None:
    """The option for a key of the study file, with that key's description and default."""
    default = getattr(keys, name, None)
    text = re.sub(r"`(\w+)`", lambda key: _flag(key[1]), keys.descriptions()[name])
    text = f"{text[0].lower()}{text[1:]} {note}".strip().removesuffix(".")
    if default:
        text += " (default: %(default)g)" if how.get("type") else " (default: %(default)s)"
    parser.add_argument(_flag(name), default=default, help=text, **how)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def margin_argument(text: str) -> tuple[str, list[float]]:
    """The measure and the values of `--margin`. What they may be is checked later."""
    measure, _, values = text.partition("=")
    try:
        return measure.strip(), [float(value) for value in values.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"'{text}' is not like rd=-0.1, rr=0.8 or or=0.5"
        ) from None
