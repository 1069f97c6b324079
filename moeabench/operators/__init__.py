"""What algorithms are made of: mutation, crossover, selection, survival, ranks and the archive."""
