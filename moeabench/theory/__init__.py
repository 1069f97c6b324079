"""What is known without sampling: the Markov chain, the last two points, the paper's bounds."""
