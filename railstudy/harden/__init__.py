"""Hardens a plan on sampled days, and judges the result on days that it has not seen."""
