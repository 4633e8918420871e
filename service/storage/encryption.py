"""Credentials that Curtail must be able to read back, stored encrypted where there is a key.

A column of the type `Credential` is plain text to the code. The cipher is Fernet, from the
cryptography package, under a key that scrypt derives from `CURTAIL_SECRET_KEY`.
"""

import base64
import hashlib
from functools import cached_property
from weakref import WeakKeyDictionary

from cryptography.fernet import Fernet, InvalidToken
from sqlalchemy import Dialect, Engine, Text, TypeDecorator

from curtail.core.errors import InputError

_MARK = "$curtail$"
_ENCRYPTED, _ESCAPED = f"{_MARK}fernet$", f"{_MARK}plain$"


class UnreadableError(InputError):
    """A credential was encrypted under a key that this process does not have."""

    def __init__(self) -> None:
        super().__init__(
            "must be the key that the stored credentials were encrypted with. To change the key, "
            "give the old one as CURTAIL_OLD_SECRET_KEY. If it is lost, run "
            "`curtail db rekey --forget`",
            "CURTAIL_SECRET_KEY",
        )


class Keys:
    """The key to write with, and an older one that can still be read. Either may be absent."""

    def __init__(self, present: str | None = None, old: str | None = None) -> None:
        self._secrets = present, old

    def encrypt(self, text: str) -> str:
        """The text as it is stored."""
        if present := self._ciphers[0]:
            return _ENCRYPTED + present.encrypt(text.encode()).decode()
        return _ESCAPED + text if text.startswith(_MARK) else text

    def decrypt(self, stored: str) -> str:
        """The text that was stored, with a key or without."""
        if not _is_encrypted(stored):
            return stored.removeprefix(_ESCAPED)
        for cipher in self._ciphers:
            if (text := _opened(cipher, stored)) is not None:
                return text
        raise UnreadableError

    def is_current(self, stored: str) -> bool:
        """Whether the text is stored as it would be now."""
        present = self._ciphers[0]
        return _opened(present, stored) is not None if present else not _is_encrypted(stored)

    def serve(self, engine: Engine) -> None:
        """Use these keys for every credential that goes through the engine."""
        _KEYS[engine.dialect] = self

    @cached_property
    def _ciphers(self) -> list[Fernet | None]:
        return [_cipher(secret) if secret else None for secret in self._secrets]


# A column's type is told only its dialect, of which each engine has its own.
_KEYS: WeakKeyDictionary[Dialect, Keys] = WeakKeyDictionary()


class Credential(TypeDecorator[str]):
    """Text that is encrypted on its way in, and so cannot be searched."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return value and _KEYS[dialect].encrypt(value)

    def process_result_value(self, value: str | None, dialect: Dialect) -> str | None:
        return value and _KEYS[dialect].decrypt(value)


def _is_encrypted(stored: str) -> bool:
    return stored.startswith(_ENCRYPTED)


def _cipher(secret: str) -> Fernet:
    # Slow on purpose, since people choose keys that can be guessed.
    key = hashlib.scrypt(
        secret.encode(errors="replace"), salt=b"curtail credentials", n=2**14, r=8, p=1, dklen=32
    )
    return Fernet(base64.urlsafe_b64encode(key))


def _opened(cipher: Fernet | None, stored: str) -> str | None:
    if cipher is None or not _is_encrypted(stored):
        return None
    try:
        return cipher.decrypt(stored.removeprefix(_ENCRYPTED).encode()).decode()
    except InvalidToken:
        return None
