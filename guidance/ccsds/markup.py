"""Rewrites XML, as people and programs save it, in the standard's strict form."""

from collections.abc import Iterable
from xml.parsers import expat

from guidance.base.errors import InputError
from guidance.ccsds import keywords

MAX_TAGS = 1_000_000  # and attributes


def _schema(**children: Iterable[str]) -> dict[str, dict[str, str]]:
    """List each element's children by their names in capitals."""
    shared = {"header": keywords.HEADER, "body": ["segment"], "segment": ["metadata", "data"]}
    return {
        parent: {name.upper(): name for name in (*names, "COMMENT")}
        for parent, names in (shared | children).items()
    }


# No element can hold its own kind, so these tables also bound the depth.
_OUTSIDE = {"": {"OEM": "oem", "OPM": "opm", "NDM": "ndm"}} | _schema(
    ndm=["oem", "opm", "MESSAGE_ID"]
)
_SCHEMAS = {
    "oem": _schema(
        oem=["header", "body"],
        metadata=keywords.OEM_METADATA,
        data=["stateVector", "covarianceMatrix"],
        stateVector=["EPOCH", *keywords.STATE, *keywords.ACCELERATION],
        covarianceMatrix=["EPOCH", "COV_REF_FRAME", *keywords.COVARIANCE],
    ),
    "opm": _schema(
        opm=["header", "body"],
        metadata=keywords.METADATA,
        data="stateVector keplerianElements spacecraftParameters covarianceMatrix "
        "maneuverParameters userDefinedParameters".split(),
        stateVector=["EPOCH", *keywords.STATE],
        keplerianElements=keywords.ELEMENTS,
        spacecraftParameters=keywords.SPACECRAFT,
        covarianceMatrix=["COV_REF_FRAME", *keywords.COVARIANCE],
        maneuverParameters=keywords.MANEUVER,
        userDefinedParameters=["USER_DEFINED"],
    ),
}
_REQUIRED = {"stateVector": ("EPOCH", *keywords.STATE), "maneuverParameters": keywords.MANEUVER}
_IGNORED = {"ndm", "COMMENT", "MESSAGE_ID", "userDefinedParameters", "USER_DEFINED"}


class _Tidier:
    def __init__(self, values: keywords.Values) -> None:
        self.values = values
        self.schema = _OUTSIDE
        self.open: list[tuple[str, set[str]]] = [("", set())]
        self.text: list[str] = []
        self.strict: list[str] = []
        self.unit = ""

    def _refuse_text(self, element: str) -> None:
        if stray := "".join(self.text).strip():
            raise InputError(f"<{element}> holds the stray text {stray[:40]!r}")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        parent, seen = self.open[-1]
        if parent not in self.schema:
            raise InputError(f"<{tag[:40]}> cannot be nested in <{parent}>")
        known = self.schema[parent]
        name = known.get(tag) or known.get(keywords.spell(tag.rpartition(":")[2]))
        if name is None:
            if self.schema is _OUTSIDE:
                raise InputError(f"this is <{tag[:40]}>; only <oem> and <opm> are supported")
            raise keywords.unknown(tag, known.values())
        self._refuse_text(parent)
        self.text.clear()
        if name in seen and name not in self.schema and name not in _IGNORED:
            raise InputError(f"{name} is given twice")
        seen.add(name)
        self.open.append((name, set()))
        if attributes:
            attributes = {key.lower(): value for key, value in attributes.items()}
        self.unit = attributes.get("units") or attributes.get("unit", "")
        if name in _SCHEMAS:
            if self.strict:
                raise InputError("a second message starts here; give each its own file")
            self.schema = _OUTSIDE | _SCHEMAS[name]
            keyword = f"CCSDS_{name.upper()}_VERS"
            version = self.values.clean(keyword, attributes.get("version", "3.0"))
            self.strict.append(f'<{name} id="{keyword}" version="{version}">')
        elif name in self.schema and name not in _IGNORED:
            self.strict.append(f"<{name}>")

    def end(self, _tag: str) -> None:
        name, seen = self.open.pop()
        if name in self.schema:
            self._refuse_text(name)
            if missing := [key for key in _REQUIRED.get(name, ()) if key not in seen]:
                raise InputError(f"<{name}> lacks {', '.join(missing)}")
            if name not in _IGNORED:
                self.strict.append(f"</{name}>")
        elif name not in _IGNORED:
            value = self.values.clean(name, "".join(self.text), self.unit)
            self.strict.append(f"<{name}>{value}</{name}>")
        self.text.clear()


def _refuse_doctype(*_: object) -> None:
    raise InputError("a DOCTYPE, and any entity that it declares, is not allowed")


def tidy(text: str, values: keywords.Values) -> str:
    """Give strict XML, without comments, namespaces or units."""
    if text.count("<") + text.count("=") > MAX_TAGS:
        raise InputError(f"the file has more than the limit of {MAX_TAGS:,} tags and attributes")
    tidier, body = _Tidier(values), text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    # The text is already decoded, so the encoding that it declares no longer applies.
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _refuse_doctype
    parser.StartElementHandler, parser.EndElementHandler = tidier.start, tidier.end
    parser.CharacterDataHandler = tidier.text.append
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
    values.require_supported()
    if not tidier.strict:
        raise InputError("the file holds no <oem> or <opm>")
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + "".join(tidier.strict)
