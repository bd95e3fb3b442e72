"""The policy rate by meeting, and moves around announcements."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import statsmodels_termstructure as ts
from tests.cases import every_day

MEETINGS = ["1990-11-13", "1991-02-06", "1991-03-26", "1991-05-14"]


@pytest.fixture(scope="module")
def months():
    table = ts.datasets.load_mcculloch_kwon().loc["1981":"1990", ["3M", "1Y", "3Y", "5Y", "10Y"]]
    return ts.AFNS(table, noise="scalar").fit()


@pytest.fixture(scope="module")
def days(months):
    return months.apply(
        every_day(months.model.data.orig_endog.loc["1990":]).drop(
            pd.Timestamp("1990-07-04"), errors="ignore"
        )
    )


def test_a_row_averages_the_short_rate_from_one_meeting_to_the_next(months):
    path = months.policy_path(meetings=MEETINGS[::-1], policy_rate=7)
    assert list(path.index) == list(pd.to_datetime(MEETINGS[1:]))
    assert path.attrs["end"] == "1991-07-02"
    edges = (
        pd.to_datetime(["1990-12-31", *MEETINGS[1:], "1991-07-02"]) - pd.Timestamp("1990-12-31")
    ).days / 365.25
    forwards = [
        months.forward_curve(list(np.linspace(a, b, 41)[1::2])).iloc[-1].mean()
        for a, b in pairwise(edges)
    ]
    areas = months.expectations(list(edges[1:])).iloc[-1].to_numpy() * edges[1:]
    expected = np.diff(np.r_[0, areas]) / np.diff(edges)
    basis = 7 - expected[0]
    assert path.attrs["basis"] == pytest.approx(basis)
    assert_allclose(path["expected"], expected[1:] + basis)
    assert_allclose(path["forward"], np.array(forwards[1:]) + basis, atol=1e-4)
    assert_allclose(path["term_premium"], path["forward"] - path["expected"], atol=1e-12)
    assert_allclose(path["change_bp"], 100 * (path["expected"] - 7))
    assert_allclose(months.policy_path(meetings=MEETINGS)["change_bp"], path["change_bp"])


def test_a_meeting_hardly_depends_on_those_listed_before_it(months):
    late = {"July": "1991-07-02", "August": np.datetime64("1991-08-20")}
    rows = [months.policy_path(meetings=one) for one in (late, [*MEETINGS, *late.values()])]
    assert_allclose(rows[0]["change_bp"].iloc[0], rows[1]["change_bp"].iloc[-2], atol=1)


def test_a_policy_rate_alone_shifts_the_path_by_horizon(months):
    plain, shifted = months.policy_path(), months.policy_path(policy_rate=7)
    assert shifted["expected"].iloc[0] == pytest.approx(7)
    assert_allclose(shifted.diff().iloc[1:], plain.diff().iloc[1:], atol=1e-12)


def test_the_plot_has_steps_and_says_what_it_cannot_tell(months):
    ax = months.plot_policy_path(meetings=MEETINGS, policy_rate=7).axes[0]
    assert {line.get_drawstyle() for line in ax.lines} == {"steps-post"}
    assert ax.lines[1].get_ydata()[0] == pytest.approx(7)
    assert "cannot tell neighbouring meetings apart" in ax.get_xlabel()


@pytest.mark.parametrize(
    ("meetings", "message"),
    [
        ([], "meetings is empty"),
        (["soon"], "'soon' is no date"),
        (["1991-02-30"], "is no date"),
        (["1991-02"], "is no date of one day"),
        ([["1991-02-06"]], "is no date of one day"),
        (["02/06/1991"], "day or the month first"),
        (MEETINGS[:1], "Give later meetings"),
    ],
)
def test_meetings_that_cannot_be_used(months, meetings, message):
    with pytest.raises(ValueError, match=message):
        months.policy_path(meetings=meetings)


def test_a_policy_rate_in_other_units_warns(months):
    with pytest.warns(ts.TermStructureWarning, match="is today's, in percent"):
        months.policy_path(meetings=pd.to_datetime(MEETINGS), policy_rate=0.07)


@pytest.mark.parametrize(
    ("event", "window", "start", "end"),
    [
        ("1990-08-02", 1, "1990-08-01", "1990-08-02"),
        ("1990-08-03", 2, "1990-08-02", "1990-08-06"),
        ("1990-08-04", 1, "1990-08-03", "1990-08-06"),
        ("1990-07-04", 1, "1990-07-03", "1990-07-05"),
    ],
)
def test_a_move_runs_from_the_last_close_before_the_event(days, event, window, start, end):
    names = ["1Y", "5Y5Y"]
    found = days.event_study([event], names, window)
    assert (found.attrs["start"], found.attrs["end"]) == ([start], [end])
    expected = days.decompose_change(start, end, names, "filtered")
    assert_allclose(found.iloc[0].unstack().loc[names, expected.columns], expected)
    assert_allclose(days.event_study(event, "1Y", window), found["1Y"])


def test_later_data_change_nothing(days):
    early = days.apply(days.model.data.orig_endog.loc[:"1990-08-02"])
    assert_allclose(early.event_study("1990-08-02"), days.event_study("1990-08-02"), atol=1e-9)


def test_an_event_outside_the_sample_is_named_and_keeps_its_row(days):
    events = {"before": "1985-09-22", "invasion": "1990-08-02", "after": "1991-01-17"}
    with pytest.warns(ts.DataWarning, match="no move to measure for before, after"):
        found = days.event_study(events, "10Y")
    assert list(found.index) == list(events)
    assert list(found["observed"].notna()) == [False, True, False]
    with pytest.warns(ts.DataWarning, match="1985-09-22"):
        assert days.event_study("1985-09-22", "10Y").isna().all(axis=None)


def test_windows_that_hold_more_than_the_event_warn(months, days):
    with pytest.warns(ts.DataWarning, match=r"span up to 31 days.*apply\(\) on daily"):
        months.event_study(["1990-08-02"])
    with pytest.warns(ts.DataWarning, match="1990-08-02, 1990-08-03 overlap"):
        days.event_study(["1990-08-02", "1990-08-03"], window=2)
    table = days.model.data.orig_endog
    with pytest.warns(ts.DataWarning, match="span up to 7 days"):
        days.apply(table.resample("W-FRI").last()).event_study("1990-08-02")
    gapped = table.assign(**{"10Y": table["10Y"].drop(pd.Timestamp("1990-08-02"))})
    with pytest.warns(ts.DataWarning, match="A quote is missing around 1990-08-02"):
        days.apply(gapped).event_study("1990-08-02", "10Y")
    assert len(days.event_study(["1990-08-02", "1990-08-03"])) == 2


def test_the_plot_ends_with_the_sum(days):
    events = ["1990-08-02", "1990-10-01"]
    (ax,) = days.plot_event_study(events).axes
    assert [one.get_text() for one in ax.get_xticklabels()] == [*events, "sum"]
    total = 100 * days.event_study(events, "10Y")["observed"].sum()
    assert ax.lines[0].get_ydata()[-1] == pytest.approx(total)
