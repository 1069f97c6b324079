"""What is measured of a run: coverage, hypervolume and their trajectories."""
