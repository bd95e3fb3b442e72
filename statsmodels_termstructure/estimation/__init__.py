"""Maximum likelihood on plain arrays: filter, score, optimiser and search."""
