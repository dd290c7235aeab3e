"""Sample size for a precision or a power, or the power of given sizes."""

import argparse

from fourfold.cli.evaluate import add_common_options, given, log_notes
from fourfold.cli.output import print_rows

_EPILOG = """\
Group 1 is the index group (treated, or cases) and group 2 the reference. For power curves and the
check against R, put the same keys under `plans:` in a study file, and run that.

examples:
  fourfold plan --margin-of-error 0.05
  fourfold plan --p1 0.6 --p2 0.4 --power 0.9 --allocation 2
  fourfold plan --p1 0.6 --p2 0.4 --methods test.fisher,test.pearson
  fourfold plan --p1 0.6 --p2 0.4 --n1 100 --methods test.fisher
  fourfold plan --p1 0.8 --p2 0.8 --margin rd=-0.1 --methods rd.mn
  fourfold plan --p2 0.08 --odds-ratio 2.25 --controls-per-case 4
"""

_NUMBERS = {
    "p1": "the assumed rate of group 1",
    "p2": "the assumed rate of group 2; with --odds-ratio, the share of controls exposed",
    "odds_ratio": "in place of --p1: the odds ratio that a case-control study is to detect",
    "margin_of_error": "plan for this half-width of the interval of the difference",
    "power": "the power wanted (default: 0.8)",
    "n1": "the size of group 1, to find the power instead of the sizes",
    "n2": "the size of group 2 (default: from --n1 and the allocation)",
    "allocation": "n1 / n2 (default: 1)",
    "controls_per_case": "n2 / n1, in place of --allocation",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _EPILOG
    for name, meaning in _NUMBERS.items():
        parser.add_argument(f"--{name.replace('_', '-')}", type=float, metavar="X", help=meaning)
    parser.add_argument(
        "--margin",
        type=_margin,
        metavar="MEASURE=X",
        help="plan for non-inferiority: rd=-0.1, rr=0.8 or or=0.5",
    )
    parser.add_argument(
        "--event-is",
        choices=("good", "bad"),
        help="good: show the effect above the margin; bad: below (default: toward no effect)",
    )
    parser.add_argument("--methods", metavar="IDS", help="add the exact power of these methods")
    add_common_options(parser)


def execute(arguments: argparse.Namespace) -> int:
    from fourfold.methods.declaration import Settings
    from fourfold.planning.findings import PlanRow
    from fourfold.planning.plan import plan
    from fourfold.planning.request import Margin, Request
    from fourfold.results import Measure

    margin = arguments.margin
    request = Request(
        margin=Margin(Measure(margin[0]), margin[1]) if margin else None,
        methods=[arguments.methods] if arguments.methods else [],
        **given(arguments, *_NUMBERS, "event_is", "max_work"),
    )
    found = plan(request, Settings(arguments.level), arguments.jobs, arguments.cluster)
    log_notes([found.question])
    print_rows(PlanRow._fields, found.rows, arguments.format)
    log_notes(found.notes)
    return 0


def _margin(text: str) -> tuple[str, float]:
    measure, _, value = text.partition("=")
    try:
        if measure in ("rd", "rr", "or"):
            return measure, float(value)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not like rd=-0.1, rr=0.8 or or=0.5")
