"""The model classes, one file per family."""
