"""The command that writes a report."""

from argparse import Namespace
from pathlib import Path

from statsmodels_termstructure._warnings import SERIOUS, Diagnostic, recording
from statsmodels_termstructure.cli import inputs, output, report_fits, selection
from statsmodels_termstructure.cli.arguments import as_flags, listed
from statsmodels_termstructure.report import page, script
from statsmodels_termstructure.report.subject import Policy
from statsmodels_termstructure.storage import files


def _check(arguments: Namespace, periods: list[str]) -> None:
    """Raise, before any work is done, if the flags conflict or output would replace something."""
    written = [path for path in (arguments.out, arguments.save) if path]
    read = [*arguments.files, *(arguments.surveys or ()), *(arguments.real or ())]
    read += arguments.meetings or []
    read += [arguments.long_run] * bool(arguments.long_run)
    paths = {path.resolve() for path in written}
    if len(paths) < len(written) or paths & {Path(one).resolve() for one in read}:
        raise ValueError("--out and --save must differ from each other and from the data's files.")
    for path in written:
        output.check_file(path, arguments.overwrite)
    if not arguments.real and (arguments.real_maturities or arguments.liquidity):
        raise ValueError("There are no real yields. Give their file with --real.")
    if arguments.model == "realnominal":
        raise ValueError("--real adds that model to any other. Leave out --model.")
    own = vars(arguments) | {"liquidity": None}
    own["maturities"] = set(listed(arguments.maturities or ())) - set(periods) or None
    if arguments.update:
        report_fits.check_update(own)


def run(arguments: Namespace) -> None:
    """Read a file, fit a model or update a saved one, and write the page."""
    periods = selection.forward_periods(arguments.maturities)
    _check(arguments, periods)
    policy = Policy(inputs.meetings(arguments), arguments.policy_rate)
    with recording() as raised:
        fits = report_fits.updated if arguments.update else report_fits.estimated
        market, fit, joint = fits(arguments)
        latest = report_fits.latest(fit.current, market)
    own = fit.current if hasattr(fit.current, "breakeven") else None
    raised += [Diagnostic("", SERIOUS, guess) for guess in market.guesses]
    about = page.subject(
        fit.current, latest, joint.current if joint else own, periods, raised, policy
    )
    kept = {files.MAIN: fit.estimate} | ({"inflation": joint.estimate} if joint else {})
    code = "\n".join([script.IMPORT, "", *market.lines, "", *script.figures(about)])
    background = page.Background(market.source, code, kept, market.suspects, as_flags)
    saved = {arguments.save: output.as_json(fit.current)} if arguments.save else {}
    files.write_all({arguments.out: page.render(about, background, arguments.title), **saved})
    print(f"Wrote the report for {about.today} to {arguments.out}.")
    if arguments.save:
        print(f"Saved the fit to {arguments.save}, for --update.")
