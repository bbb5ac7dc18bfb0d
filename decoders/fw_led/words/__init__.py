"""Symptoms and causes in sentences. They are made only for output, and no code reads them."""
