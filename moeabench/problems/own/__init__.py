"""Problems that users write: as formulas, as a table, or in Python."""
