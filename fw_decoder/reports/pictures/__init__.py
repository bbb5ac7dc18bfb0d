"""What the LEDs did, as a PNG or a GIF."""
