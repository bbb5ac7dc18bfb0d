"""Results as text, JSON, CSV, JUnit XML and HTML. A report decides nothing."""
