"""The mathematics of affine models, on plain arrays.

Functions here accept leading batch axes and complex-step perturbations.
"""
