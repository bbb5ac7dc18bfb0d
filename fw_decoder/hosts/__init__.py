"""The programs that run the sigrok decoder: PulseView and sigrok-cli."""
