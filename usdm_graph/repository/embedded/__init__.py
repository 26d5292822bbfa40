"""A repository in a folder or in memory: SQLite for the history, Oxigraph for the graphs."""
