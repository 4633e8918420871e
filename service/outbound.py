"""The rules for connections that Curtail opens: no link-local address, and a hard deadline.

Link-local addresses are where cloud machines keep their credentials. A name can resolve to one
address when it is checked and to another a moment later, and urllib3, requests and smtplib each
open their own sockets. So the rules are applied where all of them meet: in the audit event that
Python raises just before a socket connects.
"""

import ipaddress
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from urllib3.exceptions import ConnectTimeoutError, NameResolutionError, SSLError

LINK_LOCAL = "leads to a link-local address, to which Curtail never connects"
OWN_AUTHORITY = "for a certificate from the lab's own authority, set SSL_CERT_FILE"

_NAT64 = ipaddress.IPv6Network("64:ff9b::/96")


class SendError(Exception):
    """A message did not arrive. The text says why, and holds no credential."""


class GoneError(SendError):
    """The receiver says that it wants no more messages."""


class BusyError(SendError):
    """The receiver asks not to be tried again for so many `seconds`."""

    def __init__(self, message: str, seconds: float) -> None:
        super().__init__(message)
        self.seconds = seconds


@dataclass
class _Watch:
    """The sockets of one exchange, and why it was cut off, if it was."""

    deadline: float
    sockets: list[socket.socket] = field(default_factory=list)
    refused: bool = False

    @property
    def late(self) -> bool:
        return time.monotonic() >= self.deadline

    def admit(self, connecting: socket.socket, host: str) -> None:
        if is_link_local(host):
            self.refused = True
            raise PermissionError(LINK_LOCAL)
        # A duplicate, because wrapping a socket in TLS takes its descriptor away.
        self.sockets.append(connecting.dup())
        if self.late:
            raise TimeoutError

    def cut(self) -> None:
        self.deadline = 0
        for connection in self.sockets:
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)


_watch: ContextVar[_Watch | None] = ContextVar("watch", default=None)


def cause(error: Exception) -> str:
    """Why urllib3 got no answer. The error's own text is not used, since it can quote the URL."""
    if isinstance(error, NameResolutionError):
        return "the host's name does not resolve"
    if isinstance(error, SSLError):
        if reason := getattr(error.args[0], "verify_message", None):
            return f"no secure connection: {reason.rstrip('.')}; {OWN_AUTHORITY}"
        return "no secure connection: is the port one for https?"
    if isinstance(error, ConnectTimeoutError) and isinstance(inner := error.__cause__, OSError):
        return f"no connection: {inner.strerror or 'timed out'}"
    return "the receiver gave no HTTP answer"


def is_link_local(host: str) -> bool:
    """Whether an address, or any address of a name, is link-local. An unknown name is not."""
    try:
        return _link_local(host)
    except ValueError:
        pass
    try:
        found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        return False
    return any(_link_local(str(address[0])) for *_, address in found)


@contextmanager
def guarded(seconds: float) -> Iterator[None]:
    """Apply the rules to the sockets that this thread connects; `SendError` if one stopped it."""
    _install()
    watch = _Watch(time.monotonic() + seconds)
    timer = threading.Timer(seconds, watch.cut)
    timer.daemon = True
    timer.start()
    token = _watch.set(watch)
    late = SendError(f"no complete answer within {seconds:g} s")
    try:
        yield
        if watch.late:  # to a client, an answer that was cut off can look whole
            raise late
    except SendError:
        if watch.refused:
            raise SendError(f"the URL {LINK_LOCAL}") from None
        if watch.late:
            raise late from None
        raise
    finally:
        _watch.reset(token)
        timer.cancel()
        timer.join()
        for connection in watch.sockets:
            connection.close()


def _link_local(text: str) -> bool:
    address = ipaddress.ip_address(text.partition("%")[0])
    if address.version == 6 and (address.ipv4_mapped or address in _NAT64):
        address = ipaddress.IPv4Address(address.packed[-4:])
    return address.is_link_local


@cache
def _install() -> None:
    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "socket.connect" and (watch := _watch.get()):
            connecting, address = arguments
            if connecting.family in (socket.AF_INET, socket.AF_INET6):
                watch.admit(connecting, address[0])

    sys.addaudithook(hook)
