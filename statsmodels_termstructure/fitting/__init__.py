"""From parts and data to an estimate: the problem, the optimiser, the search and two steps."""
