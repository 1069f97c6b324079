"""What all kinds of users' code share: a clean state for each run, and checks for silent slips."""
