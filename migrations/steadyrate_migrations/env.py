"""Run by `steadyrate migrate`, which opens the transaction and holds the write lock."""

from alembic import context

context.configure(connection=context.config.attributes["connection"], transactional_ddl=True)
context.run_migrations()
