"""The one way from a user's Python to machine code, and back to Python where that fails."""
