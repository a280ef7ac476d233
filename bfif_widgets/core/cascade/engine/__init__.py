"""Learning how cells halve, and halving any window of them."""
