"""Copying a sweep folder into MLflow."""
