"""Evaluating `--where`: an SQL condition, checked word by word and run by SQLite on the attributes as they were read.

GDAL would run it in a different dialect for each format, and both dialects accept slips that then pick every row.
"""

import re
import sqlite3
import unicodedata
from collections.abc import Collection, Iterator
from contextlib import closing
from fnmatch import fnmatchcase
from functools import partial
from glob import escape
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from pcroof.core.declaration import nearest
from pcroof.core.errors import InputError
from pcroof.readers.vector.features import Features, Mixed, as_text

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
TOKEN = re.compile(
    rf"""(?P<blank>[\s\u200b\ufeff]+|--[^\n]*|/\*.*?\*/)|(?P<text>'(?:[^']|'')*')|(?P<number>{NUMBER}(?!\w))
    |(?P<quoted>"(?:[^"]|"")*"|`[^`]*`|\[[^]]*])|(?P<word>\w+)|(?P<sign><>|[<>!=]=|\|\||[-+*/%<>=(),≥≤≠])|(?P<other>.)""",
    re.VERBOSE | re.DOTALL,
)
SPELLINGS = {"≥": ">=", "≤": "<=", "≠": "<>", "!=": "<>", "==": "=", "ILIKE": "LIKE"}
ORDERINGS = {"<", "<=", ">", ">=", "BETWEEN"}
COMPARISONS = {*ORDERINGS, "=", "<>"}
KEYWORDS = {
    "AND",
    "OR",
    "NOT",
    "IN",
    "IS",
    "NULL",
    "LIKE",
    "ILIKE",
    "BETWEEN",
    "AS",
}  # never taken for a field
# Words that stand for a feature's number, its geometry and its area, unless a field has that name.
FEATURE_NUMBER, GEOMETRY, AREA = "FID", ("GEOM", "GEOMETRY"), "OGR_GEOM_AREA"
SHAPE_FUNCTIONS = {
    "ST_Area": shapely.area,
    "ST_IsEmpty": shapely.is_empty,
    **{
        name: lambda shape, k=k: shapely.bounds(shape)[k]
        for k, name in enumerate(("ST_MinX", "ST_MinY", "ST_MaxX", "ST_MaxY"))
    },
}
DATE = re.compile(r"\d{4}[-/]\d\d[-/]\d\d(?:[T ]\d\d:.*)?")


class _Token(NamedTuple):
    """`kind` is a group of `TOKEN`, or "field". `text` is a field's name, a text without its quotes, or SQL."""

    kind: str
    text: str


class Condition:
    """A condition on the attributes of the file `path`, which has these `fields`.

    Raises InputError if it cannot be understood. `fields` then lists those that it uses, and `needs_shapes` says
    whether it also uses the geometry.
    """

    def __init__(self, path: Path, text: str, fields: Collection[str]) -> None:
        self._path, self._text, self._known = path, text, list(fields)
        self._tokens = list(self._resolved(list(_tokens(text))))
        self._check_grammar()
        self.fields = list(dict.fromkeys(token.text for token in self._tokens if token.kind == "field"))
        self.needs_shapes = any(_sql_word(token) in (*GEOMETRY, AREA) for token in self._tokens)

    def rows(self, features: Features) -> list[int]:
        """Return the indices of the features that meet the condition."""
        columns = {name: _stored(features.columns[name], features.schema[name]) for name in self.fields}
        types = [_sql_type(features.schema[name]) for name in self.fields]
        names = ['"row index" PRIMARY KEY', '"feature number"']
        names += [f'"field {k}" {kind}' for k, kind in enumerate(types)]
        query = " ".join(self._sql(place, columns, types) for place in range(len(self._tokens)))
        try:
            with closing(_database(features)) as database:
                database.execute(f"CREATE TABLE features ({', '.join(names)}) WITHOUT ROWID")
                database.executemany(
                    f"INSERT INTO features VALUES ({', '.join('?' * len(names))})",
                    zip(range(len(features.numbers)), features.numbers, *columns.values()),
                )
                results = database.execute(f'SELECT ({query}) FROM features ORDER BY "row index"').fetchall()
        except (sqlite3.Error, ValueError) as error:
            cause = re.sub(r'"?field (\d+)"?', lambda found: self.fields[int(found[1])], str(error))
            raise self._refusal(cause) from None
        if len(results) != len(features.numbers) or not set(results) <= {(0,), (1,), (None,)}:
            raise self._refusal("it is not true or false for each row; in a shell, put all of it in quotes")
        return [row for row, (result,) in enumerate(results) if result]

    def _resolved(self, tokens: list[_Token]) -> Iterator[_Token]:
        """Mark the fields. SQLite would take an unknown name in double quotes for a text."""
        for before, token, after in zip([_Token("", ""), *tokens], tokens, [*tokens[1:], _Token("", "")]):
            named = token.kind == "quoted" or (
                token.kind == "word"
                and _sql_word(token) not in KEYWORDS
                and _sql_word(before) != "AS"
                and after != ("sign", "(")
            )
            same = [name for name in self._known if _normal(name).casefold() == token.text.casefold()]
            if token.kind == "other":
                cause = (
                    f"it has {token.text!r} ({unicodedata.name(token.text, 'a control character').lower()})"
                )
                raise self._refusal(f"{cause}; a text stands between two ', and a field may between two \"")
            if named and same:
                yield _Token("field", token.text if token.text in same else same[0])
            elif token.kind != "quoted":
                yield token
            elif token.text.upper() in (FEATURE_NUMBER, *GEOMETRY, AREA):
                yield _Token("word", token.text)
            else:
                near = f", and the nearest is {nearest(token.text, self._known)!r}" if self._known else ""
                raise self._refusal(f"there is no field {token.text!r}{near}; a text stands in single quotes")

    def _check_grammar(self) -> None:
        """Refuse what is valid SQL, but does not mean what it seems to."""
        words, depth, compared = [*map(_sql_word, self._tokens), "OR"], 0, [False]
        for place, (token, word) in enumerate(zip(self._tokens, words)):
            depth += (word == "(") - (word == ")")
            if depth < 0 or word == "SELECT":
                raise self._refusal(f"{token.text!r} is out of place")
            compared = [*compared, False][: depth + 1]
            if word in COMPARISONS and compared[depth]:
                raise self._refusal("comparisons cannot be chained; join them with AND, or use BETWEEN")
            if word in (*COMPARISONS, "AND", "OR", ",", "WHEN", "THEN", "ELSE", "END"):
                compared[depth] = word in COMPARISONS
            alone = place and words[place - 1] == "OR" and words[place + 1] in ("OR", "AND", ")")
            if token.kind in ("number", "text") and alone:
                raise self._refusal(f"{token.text!r} after OR is compared with nothing; use IN (..., ...)")

    def _sql(self, place: int, columns: dict[str, list[Any]], types: list[str]) -> str:
        """Spell one token for SQLite, so that a field and the values it is compared with have one type."""
        token, word = self._tokens[place], _sql_word(self._tokens[place])
        if token.kind == "field":
            name = f'"field {self.fields.index(token.text)}"'
            by_size = any(
                field == place and sign in ORDERINGS and self._tokens[value].kind == "number"
                for field, sign, value in self._comparisons()
            )
            # As text, '1000' would come before '950'.
            numeric = by_size and _all_match(columns[token.text], rf"\s*([-+]?{NUMBER})?\s*")
            return f"CAST(nullif({name}, '') AS NUMERIC)" if numeric else name
        if token.kind == "text":
            text = token.text
            for field in (self._tokens[own].text for own, _, value in self._comparisons() if value == place):
                if types[self.fields.index(field)] != "TEXT":
                    if not re.fullmatch(rf"\s*[-+]?{NUMBER}\s*", text):
                        raise self._refusal(f"the field {field!r} holds numbers, and {text!r} is none")
                elif _all_match(columns[field], DATE.pattern):
                    text = self._date(field, text, next(filter(None, columns[field])))
            return "'" + text.replace("'", "''") + "'"
        special = {FEATURE_NUMBER: '"feature number"', AREA: 'ST_Area("row index")'}
        return (special | dict.fromkeys(GEOMETRY, '"row index"')).get(word, SPELLINGS.get(word, token.text))

    def _comparisons(self) -> Iterator[tuple[int, str, int]]:
        """Yield a field's index, the sign, and a value's index, wherever the two are compared directly."""
        codes = {"field": "f", "text": "v", "number": "v", "BETWEEN": "b", "AND": "a", "NOT": "n", "IN": "i"}
        codes |= dict.fromkeys(COMPARISONS - {"BETWEEN"}, "c") | {"(": "(", ",": ",", "-": "-"}
        shape = "".join(codes.get(_sql_word(token) or token.kind, "?") for token in self._tokens)
        for found in re.finditer(r"fc-?v|vcf|fn?b-?va-?v|fn?i\([-v,]+", shape):
            places = {code: [k for k in range(*found.span()) if shape[k] == code] for code in "fvcbi"}
            sign = _sql_word(self._tokens[min(places["c"] + places["b"] + places["i"])])
            yield from ((places["f"][0], sign, value) for value in places["v"])

    def _date(self, field: str, text: str, example: str) -> str:
        """Spell a date as the field's values are spelt, since dates are compared as text."""
        if not re.fullmatch(r"(\d{4}([-/]\d\d){0,2}([T ]\d\d:.*)?)?", text):
            raise self._refusal(f"the field {field!r} holds dates; write {text!r} like {example!r}")
        return re.sub(
            "[T ]", example[10:11] or "T", re.sub("[-/]", example[4], text[:10]) + text[10:], count=1
        )

    def _refusal(self, cause: str) -> InputError:
        fields = ", ".join(self._known) or "none"
        return InputError(
            f"{self._path}: --where {self._text!r} is no condition on its fields, which are {fields}: {cause}"
        )


def matching(path: Path, features: Features, where: str | None) -> Features:
    """Return the features that meet a condition, or all of them if there is none."""
    if not where:
        return features
    return features.only(Condition(path, where, features.columns).rows(features))


def _tokens(text: str) -> Iterator[_Token]:
    for found in TOKEN.finditer(_normal(text)):
        kind, own = str(found.lastgroup), found[0]
        if kind in ("text", "quoted"):
            yield _Token(kind, own[1:-1].replace(own[0] * 2, own[0]))
        elif kind != "blank":
            yield _Token(kind, SPELLINGS.get(own, own) if kind == "sign" else own)


def _sql_word(token: _Token) -> str:
    """A keyword, function or sign in capitals; empty for a field or a value."""
    return token.text.upper() if token.kind in ("word", "sign") else ""


def _normal(text: str) -> str:
    """An accented letter can be one character or two, which look the same."""
    return unicodedata.normalize("NFC", text)


def _all_match(values: list[Any], pattern: str) -> bool:
    """Whether a column holds some text, and all of it has this form."""
    known = set(values) - {None, ""}
    return bool(known) and all(isinstance(value, str) and re.fullmatch(pattern, value) for value in known)


def _sql_type(kind: type) -> str:
    return "TEXT" if issubclass(kind, str) else "REAL" if kind is float else "INTEGER"


def _stored(values: list[Any], kind: type) -> list[Any]:
    values = list(map(as_text, values)) if kind is Mixed else values
    return [value and _normal(value) for value in values] if issubclass(kind, str) else values


def _database(features: Features) -> sqlite3.Connection:
    """An empty database, with the functions of a shape, and with a letter case that goes beyond ASCII."""

    def of_shape(function: Any, row: int) -> float | None:
        return None if features.shapes[row] is None else float(function(features.shapes[row]))

    def recased(function: Any, value: Any) -> str | None:
        return None if value is None else function(str(value))

    database = sqlite3.connect("")  # a temporary one, which goes to disk if it grows large
    for name, function in SHAPE_FUNCTIONS.items():
        database.create_function(name, 1, partial(of_shape, function))
    for name, function in {"lower": str.lower, "upper": str.upper}.items():
        database.create_function(name, 1, partial(recased, function))
    database.create_function("like", 2, _like)
    return database


def _like(pattern: Any, value: Any) -> bool | None:
    if pattern is None or value is None:
        return None
    glob = "".join({"%": "*", "_": "?"}.get(own, escape(own)) for own in str(pattern).lower())
    return fnmatchcase(str(value).lower(), glob)
