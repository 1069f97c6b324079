"""Crossover: two parents become one or two children, in place."""
