"""The certificate authorities that a chat server is checked against.

Apprise sends through requests, which reads REQUESTS_CA_BUNDLE and has authorities of its own.
Everything else in Curtail reads SSL_CERT_FILE. For a chat, all of them count.
"""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import certifi

from curtail.service.outbound import SendError


@contextmanager
def trusted() -> Iterator[str | bool]:
    """What requests takes as `verify`."""
    own = os.environ.get("SSL_CERT_FILE")
    usual = os.environ.get("REQUESTS_CA_BUNDLE") or os.environ.get("CURL_CA_BUNDLE")
    files = [Path(usual or certifi.where()), Path(own or "")]
    if own == usual or not all(each.is_file() for each in files):
        yield True
        return
    with tempfile.TemporaryDirectory(prefix="curtail-") as folder:
        bundle = Path(folder, "authorities.pem")
        try:
            bundle.write_bytes(b"\n".join(each.read_bytes() for each in files))
        except OSError as error:
            raise SendError(f"cannot use {error.filename}: {error.strerror}") from None
        yield str(bundle)
