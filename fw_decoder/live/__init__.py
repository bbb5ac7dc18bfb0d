"""A stream of samples as it arrives: the state of each strip now, its changes, and the result of all of it."""
