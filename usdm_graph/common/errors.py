"""The package's exceptions. Each message is one line that gives the place and the cause."""


class UsdmGraphError(Exception):
    """The base class of every error that this package raises on purpose."""


class InputError(UsdmGraphError):
    """An input file or value is invalid or cannot be read."""


class OutputError(UsdmGraphError):
    """A result cannot be written to the requested place or in the requested format."""


class QueryError(UsdmGraphError):
    """A query is malformed or not allowed, or its parameters are wrong."""


class RepositoryError(UsdmGraphError):
    """A repository cannot be opened, read or written."""


class NotFoundError(UsdmGraphError):
    """No study, revision, object or saved query has that name."""


class ConflictError(UsdmGraphError):
    """Several studies match, or the stored study is not at the revision that was expected."""


class ScheduleError(UsdmGraphError):
    """A timeline cannot be expanded."""
