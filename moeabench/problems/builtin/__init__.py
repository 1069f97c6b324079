"""The problems of the literature."""
