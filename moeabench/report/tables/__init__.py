"""The report's tables: rounded for the page and for LaTeX, and in full for CSV."""
