"""How did the Federal Reserve's asset purchases of 2008 and 2009 lower the 10-year yield?

python asset_purchases.py [DAILY_YIELDS]
"""

import sys

import statsmodels_termstructure as ts

ANNOUNCEMENTS = ["2008-11-25", "2008-12-01", "2008-12-16", "2009-01-28"]
ANNOUNCEMENTS += ["2009-03-18", "2009-08-12", "2009-09-23", "2009-11-04"]

files = sys.argv[1:]
daily = ts.to_zero(ts.read_yields(files[0])) if files else ts.datasets.download("us-nominal")
daily = daily.loc["1990":"2017", ["1Y", "2Y", "3Y", "5Y", "7Y", "10Y"]]
months = daily.resample("ME").last()

for long_run in (None, 3.5):
    model = ts.JSZ(months, noise="scalar", persistent_noise=True, long_run=long_run)
    days = model.fit(shrinkage="auto").apply(daily.loc["2007":"2009"])
    moves = 100 * days.event_study(ANNOUNCEMENTS, "10Y")
    print(f"With long_run={long_run}, in basis points:", moves.sum().round().to_dict())
days.plot_event_study(ANNOUNCEMENTS, ["2Y", "10Y"]).savefig("asset_purchases.png")
