"""Queries run in processes of their own, since a running query cannot be stopped in any other way.

A worker imports this package, so it stays clear of FastAPI.
"""
