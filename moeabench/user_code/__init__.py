"""What all kinds of users' code share: loading, a clean state for each run, checks for slips, and compiling."""
