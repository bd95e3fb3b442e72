"""The Nelson-Siegel family, on zero yields and on coupon bonds."""

from statsmodels_termstructure.models.nelson_siegel.model import AFGNS, AFNS, DGNS, DNS, DNSS

__all__ = ["AFGNS", "AFNS", "DGNS", "DNS", "DNSS"]
