"""`python -m moeabench`."""

from moeabench.cli.main import main

if __name__ == "__main__":
    main()
