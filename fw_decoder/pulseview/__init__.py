"""Installs the sigrok decoder for PulseView and the other hosts, and opens a capture in PulseView."""
