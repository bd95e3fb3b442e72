"""The mathematics of affine models, on plain arrays.

Functions here accept leading batch axes and complex-step perturbations.
"""

#: Stands for the short rate's maturity of zero, at which formulas such as (1 - exp(-x)) / x fail.
INSTANT = 1e-9  # years
