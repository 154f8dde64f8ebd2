"""Plans passengers and parcels on the same trains."""
