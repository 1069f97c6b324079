"""Finds the state that a user's code can keep, and puts it back."""
