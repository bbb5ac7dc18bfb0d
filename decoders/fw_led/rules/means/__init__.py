"""Mean widths, measured finer than a sample."""
