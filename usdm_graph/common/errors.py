"""What can go wrong, by name. Each message is one line that gives the place and the cause."""


class UsdmGraphError(Exception):
    """The job was not done. Every error that this package raises on purpose is one of these."""


class InputError(UsdmGraphError):
    """A file or value cannot be read as what it should be."""


class OutputError(UsdmGraphError):
    """A result cannot be written where, or in the format, it was asked for."""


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
