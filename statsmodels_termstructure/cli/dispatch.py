"""Running a command, with each warning and error as one line."""

import sys
import warnings
from argparse import Namespace
from functools import partial
from typing import Any

from statsmodels_termstructure.cli import bonds, commands, report, simulate
from statsmodels_termstructure.cli.arguments import as_flags

_COMMANDS = {
    None: commands.sample,
    "fit": commands.fit,
    "report": report.run,
    "simulate": simulate.run,
    "bonds": bonds.run,
}


def _say(kind: str, message: object) -> None:
    print(f"termstructure: {kind}: {as_flags(' '.join(str(message).split()))}", file=sys.stderr)


def _show_warning(shown: set[str], message: object, *_: Any, **__: Any) -> None:
    if str(message) not in shown:
        shown.add(str(message))
        _say("warning", message)


def run(arguments: Namespace) -> int:
    """Run a parsed command line, and return its exit status."""
    if hasattr(sys.stdout, "reconfigure"):  # a console may lack the letters in a file's names
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = partial(_show_warning, set())
        try:
            _COMMANDS[arguments.command](arguments)
        except BrokenPipeError:
            return 1
        except (ValueError, OSError, MemoryError, NotImplementedError) as error:
            _say("error", error)
            return 1
        except KeyboardInterrupt:
            return 130
    return 0
