"""What follows from any linear model, on plain arrays and labelled tables."""
