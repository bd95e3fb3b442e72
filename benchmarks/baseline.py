"""An earlier commit, taken from git and timed in a process of its own."""

import importlib
import pickle
import subprocess
import sys
import warnings
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.timing import timed

PACKAGE = "statsmodels_termstructure"
ROOT = Path(__file__).parents[1]


def time_fit(name, yields, options, warm=False):
    """Return the seconds, likelihood and warnings of a fit, or of a refit, with its errors."""
    cls = getattr(importlib.import_module(PACKAGE), name)
    earlier = cls(yields.iloc[:-1], **options).fit() if warm else None

    def fit():
        res = earlier.append(yields.iloc[-1:], refit=True) if warm else cls(yields, **options).fit()
        res.cov_params()
        return res.llf

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        seconds, llf = timed(fit)
    return seconds, llf, bool(caught)


@contextmanager
def checked_out(commit):
    """Yield `time_fit` as it runs on ``commit``."""
    with TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit, PACKAGE], cwd=ROOT)
        subprocess.run(["tar", "-xC", folder], input=archive, check=True)
        command, pipe = [sys.executable, "-m", __name__, folder], subprocess.PIPE
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, cwd=ROOT) as worker:

            def remote(*task):
                pickle.dump(task, worker.stdin)
                worker.stdin.flush()
                return pickle.load(worker.stdout)

            yield remote


if __name__ == "__main__":
    sys.path.insert(0, sys.argv[1])
    while sys.stdin.buffer.peek(1):
        pickle.dump(time_fit(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
        sys.stdout.buffer.flush()
