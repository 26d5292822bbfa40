"""Validation reports, and the formats they are written in."""
