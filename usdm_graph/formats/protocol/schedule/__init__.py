"""Extracts the schedules of activities from a protocol's tables."""

from usdm_graph.formats.protocol.schedule.finding import find_schedules

__all__ = ["find_schedules"]
