"""The runs of one or several sweep folders, read as one set, and handed on as data frames or files."""
