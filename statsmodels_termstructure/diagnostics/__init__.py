"""Checks that hold what a fit says against the data. Each is a function of a `Fitted`."""
