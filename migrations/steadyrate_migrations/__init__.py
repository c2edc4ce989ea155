"""Alembic migrations of the Steadyrate database. A released migration is never edited."""
