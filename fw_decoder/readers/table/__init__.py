"""Captures as CSV and other tables of numbers."""
