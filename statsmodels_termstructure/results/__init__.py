"""The objects that users get back: thin fronts on the analyses, and the summary."""
