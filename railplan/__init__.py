"""Railplan: optimize, check, replay and compare railway freight plans."""
