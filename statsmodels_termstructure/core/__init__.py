"""The parts from which a model is assembled. Use them to write your own."""

from statsmodels_termstructure.parts.blocks import Block, Positive
from statsmodels_termstructure.parts.cross_section import CrossSection
from statsmodels_termstructure.parts.dynamics import VAR, OrnsteinUhlenbeck
from statsmodels_termstructure.parts.measurement import Measurement

__all__ = ["VAR", "Block", "CrossSection", "Measurement", "OrnsteinUhlenbeck", "Positive"]
