"""Finds good values for an algorithm's keys, and compares them with the default. Read `session.py` first."""
