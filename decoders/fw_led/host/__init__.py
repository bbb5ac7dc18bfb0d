"""What only a sigrok host needs: declarations, annotations, and edges to frames pulse by pulse."""
