"""Models and results as versioned records, and those in files."""
