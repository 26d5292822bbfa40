"""Many studies with their revisions: in a folder, in memory, or on a server."""
