"""The base of models whose yields, or shocks, are not linear in Gaussian factors."""
