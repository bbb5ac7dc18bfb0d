"""What Saleae's Logic 2 writes, other than CSV."""

MAGIC = b"<SALEAE>"
