"""Sorts the lines of a conjunction message into its sections: the head, and one for each object."""

import re
from dataclasses import dataclass, field

from guidance.base.errors import InputError
from guidance.ccsds import keywords, markup

_COMMENT = re.compile(r"(?:COMMENT|#)[\s=:]*(.*)", re.IGNORECASE)
_OBJECTS = ("OBJECT1", "OBJECT2")
_NO_VALUE = ("", "N/A", "NAN", "NONE", "NULL", keywords.UNKNOWN)
_MAX_LINE = 1000  # characters that are read. The standard allows 254.


@dataclass(frozen=True)
class Entry:
    """The text of a value or of a comment, with the number of its line."""

    line: int
    text: str


@dataclass
class Section:
    """The comments and the values of a section. None is judged until it is asked for."""

    name: str
    comments: list[Entry] = field(default_factory=list)
    values: dict[str, list[Entry]] = field(default_factory=dict)

    def get(self, keyword: str) -> Entry | None:
        """Give a keyword's value, unless it is missing or says nothing, as NaN does."""
        first, *others = self.values.get(keyword, [Entry(0, "")])
        for other in others:
            if other.text != first.text:
                raise InputError(f"line {other.line}: {keyword} is given twice for {self.name}")
        if len(first.text) >= _MAX_LINE:
            raise InputError(f"line {first.line}: {keyword} is over {_MAX_LINE:,} characters long")
        return None if first.text.partition("[")[0].strip().upper() in _NO_VALUE else first

    def need(self, keyword: str) -> Entry:
        """Give a keyword's value, which must be there."""
        if entry := self.get(keyword):
            return entry
        if keyword in self.values:
            line = self.values[keyword][0].line
            raise InputError(f"line {line}: {keyword} needs = and a value, and NaN is none")
        raise InputError(f"{self.name} has no {keyword}; is it misspelt, or the file truncated?")

    def text(self, keyword: str) -> str:
        """Give a keyword's value as printable text, or "" if there is none."""
        entry = self.get(keyword)
        return "".join(filter(str.isprintable, entry.text)) if entry else ""


def _body(text: str) -> list[tuple[int, str]]:
    """Give the lines that follow the version. A title may stand above it."""
    if not text.strip():
        raise InputError("the file is empty")
    lines = markup.keyword_lines(text)
    if not (found := keywords.find_message(lines)):
        raise InputError(
            "this is not a conjunction message in KVN or XML: it has no line CCSDS_CDM_VERS = 1.0"
        )
    kind, place = found
    if kind != "CDM":
        raise InputError(f"this is a CCSDS {kind}, not a conjunction message (CDM)")
    # XML that states no version gets that of the orbit messages, 3.0.
    if not 1 <= (version := keywords.version_of(lines[place])) <= 3:
        raise InputError(
            f"line {lines[place][0]}: version {version} is not supported (only 1.0 and 2.0)"
        )
    return lines[place + 1 :]


def split(text: str) -> tuple[Section, Section, Section]:
    """Give the head of a message, then the sections of object 1 and object 2."""
    head = section = Section("the message")
    objects: dict[str, Section] = {}
    comments: list[Entry] = []  # Comments open a block, so they belong to the keyword that follows.
    for number, line in _body(text):
        line = " ".join(line.split())[: 2 * _MAX_LINE]
        if comment := _COMMENT.fullmatch(line):
            comments.append(Entry(number, comment[1]))
            continue
        if not line:
            continue
        name, equals, value = line.partition("=")
        keyword = keywords.spell(name if equals else line.split()[0])
        value = value.strip(keywords.QUOTES)
        if keywords.VERSION.fullmatch(keyword):
            raise InputError(f"line {number}: a second message starts here; give each its own file")
        if keyword == "OBJECT":
            which = keywords.spell(value).replace("_", "")
            if which not in _OBJECTS or which in objects:
                raise InputError(
                    f"line {number}: OBJECT must be OBJECT1 once and OBJECT2 once, "
                    f"not {value[:40]!r} here"
                )
            section = objects[which] = Section(which)
        section.comments += comments
        comments = []
        section.values.setdefault(keyword, []).append(Entry(number, value))
    section.comments += comments
    for which in _OBJECTS:
        if which not in objects:
            raise InputError(f"there is no line OBJECT = {which}; is the file truncated?")
    return head, objects["OBJECT1"], objects["OBJECT2"]
