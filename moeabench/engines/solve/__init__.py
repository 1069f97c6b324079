"""Carries out a user's `Algorithm.solve`, compiled if possible."""
