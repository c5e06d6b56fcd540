"""The scripts that repeat the experiments of the four papers."""
