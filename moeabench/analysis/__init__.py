"""Statistics, theory, figures and exports."""
