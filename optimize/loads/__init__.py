"""Which cargo rides which train."""
