"""The leap engine: it samples the wait for the next accepted offspring."""
