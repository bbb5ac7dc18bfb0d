"""Lots of captures: finding them, what they must show, checking them on all cores, and summing them up."""
