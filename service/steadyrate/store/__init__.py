"""Everything that speaks SQL. Records are only ever added, each with its event."""

from sqlalchemy import Connection

# Use cases hand a connection from one store function to the next, and never use it themselves.
__all__ = ["Connection"]
