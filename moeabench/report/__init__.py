"""Statistics, tables, figures, the page, and export."""
