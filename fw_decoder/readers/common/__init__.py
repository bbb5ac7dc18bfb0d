"""What the formats share: time bases, text, archives, volts and refusals."""
