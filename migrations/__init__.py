"""Alembic migrations. `curtail db upgrade` runs them."""
