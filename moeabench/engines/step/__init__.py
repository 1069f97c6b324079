"""The step engine: per algorithm a tuned loop that makes and judges every offspring, and what only those use."""
