"""A form as it was typed, with its faults, each filed under the field that it concerns."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from werkzeug.datastructures import MultiDict

from curtail.core.errors import Fault, InputError
from curtail.service.campaigns.doubts import DoubtedError

_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}(,[0-9]{3})+")


class Form:
    """Fields are named as the documents name them, so that a refusal finds its own field.

    `questions` are about entries that could be right, but look like slips.
    """

    def __init__(self, values: Mapping[str, Any] | None = None) -> None:
        self.values: MultiDict[str, str] = MultiDict(values or {})
        self.faults: dict[str, list[str]] = {}
        self.questions: list[str] = []
        self._placed: set[str] = set()

    def text(self, name: str) -> str | None:
        """What was typed, if anything."""
        return self.values.get(name, "").strip() or None

    def chosen(self, name: str) -> list[str]:
        """The boxes that were ticked."""
        return self.values.getlist(name)

    def number(self, name: str, required: bool = False) -> float | None:
        """A field's number; `None`, with a fault, if it holds something else."""
        text = self.text(name)
        if text is None and required:
            self.refuse(name, "is required")
        return None if text is None else self.read(name, text)

    def whole(self, name: str) -> int | None:
        """A field's whole number."""
        number = self.number(name)
        if number is not None and not number.is_integer():
            self.refuse(name, "must be a whole number")
            return None
        return None if number is None else int(number)

    def read(self, name: str, text: str) -> float | None:
        """The number in a part of a field. A decimal comma is taken unless it is ambiguous."""
        plain = text.strip().replace("−", "-").replace(",", ".")
        if _THOUSANDS.fullmatch(text.strip()):
            self.refuse(name, f"write {text.strip()} with no comma, or with a decimal point")
        elif len(plain) > 100 or not _NUMBER.fullmatch(plain):
            self.refuse(name, "must be a number, such as 12.5")
        else:
            return float(plain)
        return None

    def numbers(self, name: str) -> list[float | None] | None:
        """A list of numbers, parted by commas, semicolons or spaces."""
        parts = re.findall(r"[^\s,;]+", self.text(name) or "")
        return [self.read(name, part) for part in parts] or None

    def reading(self, name: str) -> float | str | None:
        """A required number, which may be a limit such as <0.7."""
        match = re.fullmatch(r"([<>≤≥])=?(.*)", self.text(name) or "")
        if match is None:
            return self.number(name, required=True)
        limit = self.read(name, match[2])
        return None if limit is None else f"{match[1]}{limit!r}"

    def share(self, name: str, least: float, most: float) -> float | None:
        """A field's percentage in this range, as a fraction."""
        text = self.text(name)
        return None if text is None else self.read_share(name, text, least, most)

    def read_share(self, name: str, text: str, least: float, most: float) -> float | None:
        """The same for a part of a field. One that looks like a fraction needs its sign."""
        if (percentage := self.read(name, text.removesuffix("%"))) is None:
            return None
        if not least <= percentage <= most:
            self.refuse(name, f"must be a percentage from {least:g} to {most:g}")
        elif 0 < percentage < 1 and not text.endswith("%"):
            whole = typed(percentage, 100)
            self.refuse(name, f"write {whole} for {whole}%, or {text}% if you mean so little")
        return float(Decimal(repr(percentage)) / 100)

    def refuse(self, name: str, message: str) -> None:
        """Note a fault in a field; in the form as a whole, if the name is empty."""
        if message not in (messages := self.faults.setdefault(name, [])):
            messages.append(message)

    def settle(self) -> None:
        """Leave `trying` if the fields that were read so far have faults."""
        if self.faults:
            raise _NotedError

    @contextmanager
    def trying(self, *within: str, **renamed: str) -> Iterator[None]:
        """Keep a refusal to show it. `within` are prefixes that the form's own names lack."""
        try:
            yield
        except _NotedError:
            return
        except DoubtedError as error:
            self.questions = [doubt.sentence for doubt in error.doubts]
        except InputError as error:
            for fault in error.faults:
                self._file(fault, within, renamed)

    def concerns(self, names: Iterable[str]) -> bool:
        """Whether any of these fields is filled in, or at fault."""
        return any(self.text(name) or name in self.faults for name in names)

    def place(self, name: str) -> list[str]:
        """The faults to show beside a field, each as a sentence."""
        self._placed.add(name)
        return [_sentence(message) for message in self.faults.get(name, ())]

    def unplaced(self) -> list[str]:
        """The faults that no field has shown."""
        return [
            _sentence(f"{name}: {message}" if name else message)
            for name, messages in self.faults.items()
            for message in messages
            if name not in self._placed
        ]

    def _file(self, fault: Fault, within: tuple[str, ...], renamed: Mapping[str, str]) -> None:
        if fault.row is not None or fault.column is not None:
            self.refuse("", str(fault))
            return
        name = fault.field or ""
        for prefix in within:
            name = re.sub(rf"^{prefix}(\[\d+\])?(\.|$)", "", name)
        name = name if name in renamed else re.sub(r"\[\d+\]", "", name)
        self.refuse(renamed.get(name, name), fault.message)


class _NotedError(Exception):
    """The form has faults, and holds them already."""


def stated(document: Mapping[str, Any]) -> dict[str, Any]:
    """The fields that were not left empty."""
    return {name: value for name, value in document.items() if value not in (None, [], {})}


def typed(number: float, scale: int = 1) -> str:
    """A number as a field shows it, so that it reads back the same."""
    exact = (Decimal(repr(number)) * scale).normalize()
    return f"{exact:f}" if -9 < exact.adjusted() < 16 else str(exact)


def typed_share(share: float) -> str:
    """Likewise for a percentage."""
    return typed(share, 100) + "%" * (share < 0.01)


def _sentence(message: str) -> str:
    text = message.removeprefix("is ")
    return text[:1].upper() + text[1:] + ("" if text.endswith((".", "?")) else ".")
