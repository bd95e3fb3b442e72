"""Run the command line as ``python -m statsmodels_termstructure``."""

from statsmodels_termstructure.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
