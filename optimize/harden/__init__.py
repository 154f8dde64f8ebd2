"""Hardening: moves a plan's times and reserves so that it runs less late on sampled days."""
