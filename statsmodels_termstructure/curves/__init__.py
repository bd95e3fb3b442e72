"""Curves on one date at a time: interpolation and principal components."""
