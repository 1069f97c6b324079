"""What can be said of runtimes and indicators: summaries, intervals, tests and growth."""
