"""What the words and flags in a file mean. One that labs use in opposite ways is asked about."""

import re
from collections.abc import Iterable
from statistics import fmean

from curtail.core.kinds import KindName
from curtail.service.intake.formats.cells import folded, squeezed
from curtail.service.intake.kinds import hints
from curtail.service.intake.kinds.headings import FLAGS, Heading
from curtail.service.intake.mapping import AmbiguityError, Meaning, ask, quoted
from curtail.service.intake.tables import splits, wqp
from curtail.service.intake.tables.splits import Labelled


def key(word: str) -> str:
    """A word in the form that is looked up. Signs count: "<" is not ">", and -1 is not 1."""
    word = folded(word)
    if any(map(str.isdigit, word)):
        return word.removesuffix(".0").removesuffix(",0")
    return (
        word[0] + squeezed(word)
        if word[:1] in ("<", ">") and word[1:].strip("=")
        else squeezed(word)
    )


def _table(*parts: dict[Meaning, str]) -> dict[str, Meaning]:
    lists = (item for part in parts for item in part.items())
    return {key(word): meaning for meaning, words in lists for word in words.split(",")}


_YES_ELSEWHERE = map(key, ("oui", "vrai", "sí", "sim", "tak", "kyllä", "да", "是"))
_NO_ELSEWHERE = map(key, ("non", "faux", "não", "nie", "nee", "nej", "ei", "нет", "否"))
YES = frozenset({"1", "true", "t", "yes", "y", "ja", "wahr", *_YES_ELSEWHERE})
NO = frozenset({"0", "false", "f", "no", "n", "nein", "falsch", *_NO_ELSEWHERE})

# "detected" says only that the row stands as it is written.
_ANY_KIND: dict[Meaning, str] = {
    "invalid": "invalid, no-test, rejected, excluded",
    "skip": "pending, not tested, not started, in progress",
    "detected": "final, valid, accepted, approved, verified, validated, published, released, -",
}
_CENSORING: dict[Meaning, str] = {
    "failed": "failed, failure, broke, broken, fractured, fracture, event, observed, exact, "
    "uncensored, interval, interval censored, =",
    "intact": "intact, run-out, ro, suspended, suspension, survived, survivor, unbroken,"
    "no failure, not failed, did not fail, dnf, not broken, durchläufer, right, right censored",
    "below": "<, <=, ≤, lt, less than, below, left, left censored",
    "above": ">, >=, ≥, gt, greater than, above",
}
_WORDS: dict[KindName, dict[str, Meaning]] = {
    "life": _table(
        _ANY_KIND,
        _CENSORING,
        {
            "failed": "f, fail, corroded, cracked, dead",
            "intact": "s, censored, running, still running, on test, alive, in progress",
            "withdrawn": "withdrawn, removed",
            "check": "check",
        },
    ),
    "measurement": _table(
        _ANY_KIND,
        _CENSORING,
        wqp.WORDS,
        {
            "below": "nd, non-detect, not detected, undetected, bdl, bql, bloq, u, uj, <lod, <loq, "
            "<dl, <mdl, <rl, <mrl, <pql, <ql, <lloq, <lor, <nwg, <bg, <lq, <ld, blq, n.n.",
            "detected": "j, detected, detect, estimated, ok, measured, complete, completed",
            "invalid": "r",
        },
    ),
    "sensitivity": _table(
        _ANY_KIND,
        {
            "response": f"{','.join(YES)}, x, ×, +, go, fire, fired, response, responded, positive,"
            "explosion, exploded, reaction, detonation, ignition, ignited",
            # F is "fire" in one lab and "fail" or "false" in the next.
            "no-response": f"{','.join(NO - {'f'})}, o, ○, no-go, no fire, nf, no response, "
            "non-response, negative, no explosion, no reaction, no detonation, no ignition",
            "detected": "ok, complete, completed",
        },
    ),
}

_CHOICES: dict[KindName, dict[Meaning, str]] = {
    "life": {"failed": "failed", "intact": "still intact", "withdrawn": "taken off test intact"},
    "measurement": {"detected": "a measured value", "below": "a non-detect", "above": "a run-out"},
    "sensitivity": {"response": "a response", "no-response": "no response"},
}
_BY_VALUE: dict[KindName, tuple[Meaning, Meaning]] = {
    "life": ("failed", "intact"),
    "measurement": ("below", "detected"),
    "sensitivity": ("no-response", "response"),
}
_ALWAYS: dict[Meaning, str] = {"invalid": "a no-test", "skip": "no result yet; pass the row over"}
_TICKS = YES | NO | {"x"}
_NOTHING_HAPPENED = hints.any_of(
    "nogo*, nofire*, nf, misfire*, dud, duds, negative, surviv*, alive, unbroken, versager, safe,"
    "withst*, held"
)
_LEGEND = re.compile(r"(\w+) ?= ?([^,;/=]+?)(?=$|[,;/]| \w+ ?=)")
_DATED = re.compile(r"\d{4}([-/.])\d\d?\1\d|\d\d?[-/. ]+(\d\d?|[a-z]{3,9})[-/. ]+\d\d")
CENSORS = frozenset({"intact", "withdrawn", "below", "above"})


def said_in(remark: str) -> Meaning | None:
    """What a remark such as "test stopped with no failure" seems to say of its row."""
    text = hints.phrase(remark)
    if hints.NOT_DETECTED.search(text):
        return "below"
    if hints.NOT_FAILED.search(text):
        return "intact"
    if hints.NO_TEST.search(text):
        return "invalid"
    return "withdrawn" if hints.TAKEN_OFF.match(text) else None


def _denies(header: str) -> bool:
    """Whether a yes under this header may say that nothing happened to the specimen."""
    text = hints.phrase(header)
    negated = hints.NEGATION.match(text) and not header.lower().startswith("no.")
    sound = hints.SOUND.fullmatch(text) or _NOTHING_HAPPENED.match(text)
    return bool(negated or sound or "cens" in text or said_in(header) in CENSORS)


class Words:
    """The words of one file: the mapping's, then the usual ones.

    `timed` says that the values are durations, where what is "censored" lasted longer.
    """

    def __init__(self, kind: KindName, own: dict[str, Meaning], timed: bool = False) -> None:
        self._kind = kind
        self._own = {key(word): meaning for word, meaning in own.items()}
        self._censored: Meaning | None = "intact" if timed or kind == "life" else None
        self._doubted: set[tuple[str, str]] = set()
        self._known: dict[tuple[str, str], Meaning | None] = {}

    def meaning(self, word: str, column: str = "") -> Meaning | None:
        """What a word means under a heading; `None` if that is not sure."""
        if (word, column) not in self._known:
            doubted = (key(word), column) in self._doubted or self._is_turned(word, column)
            unsure = doubted and key(word) not in self._own
            meaning = None if unsure else self._under(key(word), Heading.of(column))
            self._known[word, column] = meaning
        return self._known[word, column]

    def learn(self, shown: dict[str, Meaning]) -> None:
        """Add what the file itself shows some words to mean. The mapping's word still stands."""
        self._own = {key(word): meaning for word, meaning in shown.items()} | self._own
        self._known.clear()

    def heed(self, column: str, words: Iterable[str]) -> None:
        """Take note of a column's words. Beside 2 and no 0, a 1 need not mean yes."""
        if {"0", "1", "2"} & set(map(key, words)) == {"1", "2"} and "=" not in column:
            self._doubted.add(("1", column))
            self._known.clear()

    def described(self, meaning: Meaning) -> str:
        """A meaning as a question words it."""
        return (_CHOICES[self._kind] | _ALWAYS).get(meaning, meaning)

    def question(
        self, word: str, column: str, marked: bool = False, values: Labelled | None = None
    ) -> AmbiguityError:
        """Ask what a word means. One that `marked` a value is likelier to censor it.

        The `values` beside each of the column's words help to put the likeliest answer first.
        """
        meanings = _CHOICES[self._kind] | _ALWAYS
        likely = self._sounds_like(word, column, marked)
        if likely is None and values and len(values) == 2 and word in values:
            likely = self._one_of_two(word, column, values)
        answers = [
            (meanings[meaning], {"words": {word[:500]: meaning}})
            for meaning in sorted(meanings, key=lambda each: each != likely)
        ]
        return ask(
            f"What does {quoted(word) if word else 'an empty cell'} mean here?",
            answers,
            column=column,
        )

    def _sounds_like(self, word: str, column: str, marked: bool = False) -> Meaning | None:
        text = hints.phrase(word)
        denies = bool(hints.NEGATION.match(text) or hints.SOUND.fullmatch(text)) or not text
        plain, opposite, *_ = _CHOICES[self._kind]
        if (said := said_in(word)) in _CHOICES[self._kind] | _ALWAYS:
            return said
        if _denies(column) and (not word or key(word) in _TICKS):
            # "censored: yes" denies the failure
            return opposite if marked or (word and key(word) not in NO) else plain
        return opposite if marked or denies else None

    def _one_of_two(self, word: str, column: str, values: Labelled) -> Meaning:
        """A column's two words mean different things, and one goes with the higher values."""
        [other] = values.keys() - {word}
        low, high = _BY_VALUE[self._kind]
        if high == "detected" and splits.at_the_edge(values, highest=True, tied=True):
            low, high = "detected", "above"
        taken = self.meaning(other, column) or self._sounds_like(other, column)
        if taken in (low, high):
            return high if taken == low else low
        if taken is not None:
            return next(iter(_CHOICES[self._kind]))
        return high if fmean(values[word]) > fmean(values[other]) else low

    def _is_turned(self, word: str, column: str) -> bool:
        """Whether a trial's yes or no stands under a heading such as "No-go", with no legend."""
        if self._kind != "sensitivity" or key(word) not in _TICKS or "=" in column:
            return False
        return _denies(column) and Heading.of(column).name not in FLAGS

    def _under(self, word: str, heading: Heading) -> Meaning | None:
        if word in self._own:
            return self._own[word]
        # A heading may bring its own key, as in "event (1 = censored)". That beats custom.
        legend = {
            key(mark): self._usual(key(said), heading.name)
            for mark, said in _LEGEND.findall(heading.unit or "")
        }
        if word in legend:
            return legend[word]
        usual = all(self._usual(mark, heading.name) == said for mark, said in legend.items())
        return self._usual(word, heading.name) if usual else None

    def _usual(self, word: str, heading: str) -> Meaning | None:
        if heading in FLAGS:
            yes, no = FLAGS[heading]
            if word in YES or word == "x":
                return yes or self._censored
            if word in NO and (word != "f" or heading not in ("event", "failure", "failed")):
                return no
        if self._kind == "life" and _DATED.match(word):
            return "failed"  # a date of failure, in a column that the mapping makes the status
        if word == "censored":
            return self._censored
        return _WORDS[self._kind].get(word)
