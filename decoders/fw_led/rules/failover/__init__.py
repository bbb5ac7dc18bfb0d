"""FDIN against DIN."""
