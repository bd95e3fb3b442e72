"""Out-of-sample comparisons of models."""
