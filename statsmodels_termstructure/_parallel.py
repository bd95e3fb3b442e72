"""Independent tasks on joblib's workers, with a progress bar."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from statsmodels_termstructure._progress import Progress
from statsmodels_termstructure._warnings import keeping_filters

Answer = TypeVar("Answer")

#: What one fit among many may raise without stopping the rest.
FAILURES = (ValueError, ArithmeticError, RuntimeError, LookupError)


def _started(tasks: Sequence[Callable[[], Answer]], n_jobs: int) -> Iterable[Answer]:
    if n_jobs == 1:
        return (task() for task in tasks)
    from joblib import Parallel, delayed

    try:
        pool = Parallel(n_jobs, return_as="generator")
    except ValueError:  # a backend that cannot report as it goes
        pool = Parallel(n_jobs)
    answers: Iterable[Answer] = pool(delayed(task)() for task in tasks)
    return answers


def run_all(tasks: Sequence[Callable[[], Answer]], n_jobs: int, description: str) -> list[Answer]:
    """Return each task's answer, in order."""
    answers = []
    # Libraries that workers call change the filters too.
    with Progress(description) as progress, keeping_filters():
        for answer in _started(tasks, n_jobs):
            answers.append(answer)
            progress.show(len(answers) / len(tasks))
    return answers
