"""The pool of worker processes that imports, queries and the server share."""
