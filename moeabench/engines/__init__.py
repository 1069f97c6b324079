"""The loops that run an algorithm on a problem. No I/O, no Hydra, no MLflow."""
