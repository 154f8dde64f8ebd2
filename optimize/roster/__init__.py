"""Which unit works which train."""
