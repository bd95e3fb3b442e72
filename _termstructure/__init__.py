"""The start of the ``termstructure`` command, apart from the package, whose import takes a second.

Help and mistyped flags are answered before that import.
"""

from importlib.metadata import version

from _termstructure.flags import parser


def main() -> int:
    """Read the flags, and only then load the package and run them."""
    arguments = parser(version("statsmodels_termstructure")).parse_args()
    from statsmodels_termstructure.cli import run

    return run(arguments)
