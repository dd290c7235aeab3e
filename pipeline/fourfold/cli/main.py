"""The `fourfold` command."""

import argparse
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from fourfold import __version__
from fourfold.cli.console import add_console_options, console, log
from fourfold.errors import InputError

# Each is a module with `configure(parser)` and `execute(arguments)`; its docstring is its help.
COMMANDS = (
    *("run", "compare", "check", "init", "methods", "doctor"),
    *("coverage", "evaluate", "plan", "verify", "diff", "qualify", "reconcile"),
)

_INTERRUPTED = 130
_OBJECTS_BETWEEN_COLLECTIONS = 500_000

_EPILOG = """\
getting started:
  fourfold compare 48/102 11/46
  fourfold init trial && fourfold run trial/study.yaml

exit codes:
  0    done
  1    internal error, or the output could not be written
  2    bad input or usage
  3    a cross-check disagreed or a required one could not run; verify, qualify or reconcile failed
  130  interrupted
"""


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fourfold",
        description="Compare two rates by every applicable method, check against R, and report.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"fourfold {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = import_module(f"fourfold.cli.{name}")
        command = commands.add_parser(
            name,
            help=module.__doc__,
            description=module.__doc__,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        module.configure(command)
        add_console_options(command)
        command.set_defaults(execute=module.execute)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    if argv is not None:
        return _execute(argv)
    # The process is ours. Most of its objects live to its end, where none needs collecting.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        return _execute(sys.argv[1:])
    finally:
        gc.freeze()


def _execute(argv: Sequence[str]) -> int:
    try:
        arguments = build_parser().parse_args(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    except KeyboardInterrupt:
        return _INTERRUPTED
    with console(arguments):
        try:
            return int(arguments.execute(arguments))
        except InputError as error:
            for line in str(error).splitlines():
                log.error("%s", line)
            return 2
        except BrokenPipeError:  # the reader, such as `head`, has all that it wants
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 0
        except OSError as error:
            log.error("The output could not be written: %s. Earlier runs are untouched.", error)
        except KeyboardInterrupt:
            log.error("Interrupted.")
            return _INTERRUPTED
        except Exception:
            log.exception(
                "This is a bug in fourfold, not a problem with your input. Please report it."
            )
        return 1
