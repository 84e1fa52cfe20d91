"""Turns a message in XML into the lines of its keyword form, so that one path reads both."""

from xml.parsers import expat

from guidance.base.errors import InputError
from guidance.ccsds import keywords

MAX_TAGS = 1_000_000  # and attributes
_MESSAGES = ("OEM", "OPM", "OMM", "CDM")
# In an OEM, these hold what the keyword form writes as bare rows.
_ROWS = {"STATEVECTOR": ("EPOCH", *keywords.STATE), "COVARIANCEMATRIX": tuple(keywords.COVARIANCE)}


class _Flattener:
    def __init__(self) -> None:
        # The text is already decoded, so the encoding that it declares no longer applies.
        self.parser = expat.ParserCreate("utf-8")
        self.lines: list[tuple[int, str]] = []
        self.open: list[str] = []
        self.text: list[str] = []
        self.row: dict[str, str] = {}
        self.unit, self.is_leaf = "", False
        self.has_stranger = False  # whether the row has an element that does not belong in it

    def _add(self, line: str) -> None:
        self.lines.append((self.parser.CurrentLineNumber, line))

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name = keywords.spell(tag.rpartition(":")[2])
        given = {key.lower(): value for key, value in attributes.items()}
        if name in self.open and not _ROWS.keys().isdisjoint(self.open):
            raise InputError(f"<{tag[:40]}> cannot be nested in itself")
        if name in self.open:
            raise InputError(f"{tag[:40]!r} is not a keyword here")
        if name in _MESSAGES:
            self._add(f"CCSDS_{name}_VERS = {given.get('version', '3.0')}")
        elif self.open in ([], ["NDM"]) and name not in ("NDM", "COMMENT", "MESSAGE_ID"):
            raise InputError(f"this is <{tag[:40]}>; only <oem>, <opm>, <omm> and <cdm> are read")
        elif "OEM" in self.open and name in ("METADATA", "COVARIANCEMATRIX"):
            self._add("META_START" if name == "METADATA" else "COVARIANCE_START")
        self.open.append(name)
        self.text.clear()
        self.unit, self.is_leaf = given.get("units") or given.get("unit", ""), True

    def end(self, tag: str) -> None:
        name, in_oem = self.open.pop(), "OEM" in self.open
        value = " ".join("".join(self.text).split()) + f" [{self.unit}]" * bool(self.unit)
        parent = self.open[-1] if self.open else ""
        if name in _ROWS and "CDM" not in self.open:
            missing = [key for key in _ROWS[name] if key not in self.row]
            # An element that is misspelt in an OPM gets a better message from the keyword form.
            if missing and (in_oem or (name == "STATEVECTOR" and not self.has_stranger)):
                raise InputError(f"<{tag}> lacks {', '.join(missing)}")
            if in_oem:
                self._add(" ".join(self.row[key] for key in _ROWS[name]))
            self.row.clear()
            self.has_stranger = False
        elif name in _ROWS.get(parent, ()) and "CDM" not in self.open:
            if name in self.row:
                raise InputError(f"{name} is given twice")
            self.row[name] = keywords.quantity(name, value) if in_oem and name != "EPOCH" else value
        elif parent in _ROWS and name != "COMMENT":
            self.has_stranger = True
        if in_oem and name in ("METADATA", "COVARIANCEMATRIX"):
            self._add("META_STOP" if name == "METADATA" else "COVARIANCE_STOP")
        elif self.is_leaf and not (in_oem and name in self.row):
            self._add(f"{name} = {value}")
        self.is_leaf = False


def _refuse_doctype(*_: object) -> None:
    raise InputError("a DOCTYPE, and any entity that it declares, is not allowed")


def _flatten(text: str) -> list[tuple[int, str]]:
    if text.count("<") + text.count("=") > MAX_TAGS:
        raise InputError(f"the file has more than the limit of {MAX_TAGS:,} tags and attributes")
    flattener, body = _Flattener(), text.lstrip()
    parser, skipped = flattener.parser, text.count("\n", 0, len(text) - len(body))
    parser.StartDoctypeDeclHandler = _refuse_doctype
    parser.StartElementHandler, parser.EndElementHandler = flattener.start, flattener.end
    parser.CharacterDataHandler = flattener.text.append
    cause = "not well-formed XML"
    try:
        parser.Parse(body, False)
        cause = "the XML is truncated or not well-formed"
        parser.Parse("", True)
    except expat.ExpatError as error:
        reason = expat.ErrorString(error.code)
        raise InputError(f"line {error.lineno + skipped}: {cause}: {reason}") from None
    except InputError as error:
        raise InputError(f"line {parser.CurrentLineNumber + skipped}: {error}") from None
    return [(number + skipped, line) for number, line in flattener.lines]


def keyword_lines(text: str) -> list[tuple[int, str]]:
    """Give the lines of the keyword form, each with the number of the line that it came from."""
    is_xml = text.lstrip().startswith("<")
    return _flatten(text) if is_xml else list(enumerate(text.split("\n"), 1))
