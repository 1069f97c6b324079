"""Objectives and their Pareto fronts."""
