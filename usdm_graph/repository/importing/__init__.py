"""Importing: studies are read and validated first, and then stored."""
