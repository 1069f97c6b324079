"""What each algorithm is, as data: mutation laws, rate schedules, selection, termination."""
