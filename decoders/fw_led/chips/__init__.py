"""What a datasheet says: the table of chips, packet layouts, and limits in samples."""
