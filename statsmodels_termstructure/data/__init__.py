"""Yields as users have them: maturities, units, dates and the validated panel."""
