"""What did the failure of Silicon Valley Bank do to the expected path of US policy?

python morning_note.py FRB_H15.csv
"""

import sys

import matplotlib.pyplot as plt

import statsmodels_termstructure as ts

if len(sys.argv) != 2:
    sys.exit(__doc__)
daily = ts.to_zero(ts.read_yields(sys.argv[1]))
daily = daily.loc["1990":"2023-03"].filter(["3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y"])

months = daily.loc[:"2023-02"].resample("ME").last()
res = ts.JSZ(months, noise="scalar", persistent_noise=True, long_run=3.5).fit()
days = res.apply(daily.loc["2022":])

before, after = "2023-03-08", "2023-03-13"
meetings = ["2023-03-22", "2023-05-03", "2023-06-14", "2023-07-26", "2023-09-20", "2023-11-01"]
print(days.decompose_change(before, after, ["2Y", "10Y"], "filtered").round(2))
print(days.policy_path(after, meetings=meetings, policy_rate=4.625).round(2))

figure = plt.figure(figsize=(8, 7), layout="constrained")
top, bottom = figure.subfigures(2)
days.plot_change(before, after, kind="filtered", fig=top)
days.plot_policy_path(after, meetings=meetings, policy_rate=4.625, fig=bottom)
figure.savefig("morning_note.png")
