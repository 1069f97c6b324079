"""The report's figures, and their common style."""
