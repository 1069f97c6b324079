"""From overrides and YAML to validated settings."""
