"""What to say of a PostgreSQL database that is not in UTF8."""

from curtail.core.errors import InputError

TO_UTF8 = "Make one with `createdb -E UTF8 -T template0`, and use `curtail db move`."

_UNTRANSLATABLE = "22P05"


def refuse_untranslatable(error: BaseException) -> None:
    """Raise a plain refusal if the driver's error is about a character that cannot be stored."""
    if getattr(error, "sqlstate", None) == _UNTRANSLATABLE:
        raise InputError(
            "A character in this text cannot be stored, since the database is not in UTF8. "
            f"Leave it out, or ask an admin for another database. {TO_UTF8}"
        )
