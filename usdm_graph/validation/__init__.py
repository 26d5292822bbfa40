"""Validates a study, reports the findings, and applies safe automatic fixes."""
