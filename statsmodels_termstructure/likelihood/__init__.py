"""Filters, the score and the information matrix, on plain arrays."""
