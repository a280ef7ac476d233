"""Block kriging: the mean and the spread of all rough curves or surfaces through some readings."""
