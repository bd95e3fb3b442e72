"""The base class of every model, and what adapts it to statsmodels."""
