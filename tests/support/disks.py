"""Filling the small disk of a test."""

import os


def fill(disk, room=0):
    """Leave `room` bytes free, and give the file that takes the rest."""
    assert disk.is_mount()
    space = os.statvfs(disk)
    (filler := disk / "filler").write_bytes(bytes(space.f_bavail * space.f_frsize - room))
    return filler
