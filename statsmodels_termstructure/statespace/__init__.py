"""Kalman filters and smoothers, the score and the information, on plain arrays.

Notation follows Durbin and Koopman (2012), "Time Series Analysis by State Space Methods".
"""
