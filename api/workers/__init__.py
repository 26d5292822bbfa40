"""Queries and uploads run in processes of their own, since nothing else can stop them midway.

A worker imports `process`, `lanes` and `jobs`, so those stay clear of FastAPI.
"""
