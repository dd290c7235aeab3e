"""List the methods, or describe some."""

import argparse
from textwrap import fill

from fourfold.cli.output import add_format_option, print_rows

_COLUMNS = (
    "id",
    "label",
    "standing",
    "measure",
    "designs",
    "strata",
    "in_all",
    "definition",
    "reason",
    "source",
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "patterns", nargs="*", metavar="ID", help="ids or patterns to describe in full"
    )
    add_format_option(parser)
    parser.epilog = "examples:\n  fourfold methods rd.mn 'or.*'\n  fourfold methods --format csv"


def execute(arguments: argparse.Namespace) -> int:
    from fourfold.methods.registry import select

    methods = select(arguments.patterns or "*", None, "methods")
    if arguments.format == "table" and arguments.patterns:
        for method in methods:
            applies = f"For {' or '.join(method.designs)}, {method.strata}."
            standing = f"{method.standing.capitalize()}. {method.reason}"
            print(f"{method.id}: {method.label}")
            for text in (method.definition, applies, standing, method.source):
                print(fill(text, 96, initial_indent="  ", subsequent_indent="  "))
        return 0
    columns = (*_COLUMNS[:3], "strata") if arguments.format == "table" else _COLUMNS
    rows = (
        [
            "; ".join(method.designs) if name == "designs" else getattr(method, name)
            for name in columns
        ]
        for method in methods
    )
    print_rows(columns, rows, arguments.format)
    return 0
