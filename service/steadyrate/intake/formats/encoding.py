"""Finding how a text file is encoded. A guess is reported, and a doubtful one is refused."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any, TextIO

from steadyrate.errors import Fault, InvalidInputError
from steadyrate.intake.faults import quoted, refusal
from steadyrate.intake.formats.source import Source
from steadyrate.schemas.base import Notice
from steadyrate.schemas.files import Reading

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_NOT_FOR_FILES = {"idna", "punycode", "raw-unicode-escape", "undefined", "unicode-escape", "utf-7"}
_CODE_PAGES = [*(f"cp{page}" for page in range(1250, 1258)), "cp932", "gbk", "cp949", "cp950"]
_PIECE = 2**18
_SAMPLE_WORDS = 2_000

_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
# Text in another code page, read as Western, has runs of accents and signs amid its letters.
_ACCENT = "[À-ÖØ-öø-ÿŒœŠšŽž]"
_WESTERN_WORD = re.compile(
    rf"[€£¥§°²³½«»©®™‘’“”„–—…•·\xa0]+|[«‘“„¿¡]?(?!.*{_ACCENT}{{3}})(?=.*[A-Za-z]|.$)"
    rf"(?:[A-Za-z’–—\xa0]|{_ACCENT})+[»”“®™°ºª²…€]?"
)


@dataclass(frozen=True)
class TextFile:
    """A file and its encoding."""

    source: Source
    encoding: str
    warnings: tuple[Notice, ...] = ()
    """If the encoding is a guess, the notice of that."""

    @classmethod
    def detect(cls, source: Source) -> "TextFile":
        path, start = source.path, source.start()
        named = source.options.encoding and _codec_name(source.options.encoding)
        marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if start.startswith(mark))
        if encoding := next(marked, None) or named or _unmarked_utf16(start):
            return cls(source, encoding)
        if all(map(bytes.isascii, _pieces(path))) or not (line := _first_bad_line(path, "utf-8")):
            return cls(source, "utf-8")
        return cls(source, "cp1252", (_guess_western(path, line),))

    @contextmanager
    def open(self) -> Iterator[TextIO]:
        """Open the text, with every kind of line end read as a line feed."""
        try:
            with self.source.path.open(encoding=self.encoding) as stream:
                yield stream
        except UnicodeError as error:
            detail = f"the text is cut off or not in {self.encoding}; set encoding to the right one"
            line = _first_bad_line(self.source.path, self.encoding)
            raise refusal(Fault(detail, row=line)) from error

    def head(self, characters: int) -> str:
        with self.open() as stream:
            return stream.read(characters)

    def ends_with_line_end(self) -> bool:
        with self.source.path.open("rb") as file:
            file.seek(max(self.source.path.stat().st_size - 4, 0))
            return file.read().rstrip(b"\0").endswith((b"\n", b"\r"))  # NULs pad UTF-16 and -32

    def reading(self, **found: Any) -> Reading:
        return Reading(encoding=self.encoding, encoding_guessed=bool(self.warnings), **found)


def _codec_name(name: str) -> str:
    with suppress(LookupError, ValueError):
        "a".encode(name)  # unlike a look-up, this refuses codecs such as base64
        if (codec := codecs.lookup(name).name) not in _NOT_FOR_FILES:
            return codec
    raise InvalidInputError(
        f"encoding={quoted(name)} is not a known encoding; try utf-8, utf-16 or cp1252."
    )


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > min(even, odd) * 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _pieces(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while piece := file.read(_PIECE):
            yield piece


def _first_bad_line(path: Path, encoding: str) -> int | None:
    """Give the number of the first line that the encoding cannot read, if there is one."""
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(), True)
    line = 1
    try:
        for piece in chain(_pieces(path), [b""]):
            line += decoder.decode(piece, final=not piece).count("\n")
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(encoding, "ignore")
        return line + len(re.findall("\r\n?|\n", before))
    except UnicodeError:  # UTF-16 without the byte-order mark that its codec needs
        return 1
    return None


def _foreign_words(path: Path) -> list[bytes]:
    words: dict[bytes, None] = {}
    for piece in _pieces(path):
        if not piece.isascii():
            words |= {word[:200]: None for word in _WORD.findall(piece) if not word.isascii()}
        if len(words) >= _SAMPLE_WORDS:
            break
    return list(words)[:_SAMPLE_WORDS]


def _guess_western(path: Path, line: int) -> Notice:
    """Take a file that is not UTF-8 for cp1252 if its words read well that way, or else ask."""
    words = _foreign_words(path)
    in_utf8 = [word for word in words if "\ufffd" not in word.decode(errors="replace")]
    if len(in_utf8) * 4 >= len(words):
        detail = "the file is partly UTF-8, but this line is not; save it all in one encoding"
        raise refusal(Fault(f"{detail}, or set encoding", row=line))

    western = [word.decode("cp1252", errors="replace") for word in words]
    if sum(bool(_WESTERN_WORD.fullmatch(word)) for word in western) >= 0.9 * len(words):
        return Notice(
            code="encoding_guessed",
            message=f"The file is not UTF-8, and was read as cp1252. If {quoted(western[0])} is "
            "misspelt, send it with the right encoding.",
        )
    from charset_normalizer import from_bytes  # slow to import, and UTF-8 never needs it

    likely = [match.encoding for match in from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES)]
    choices = ", ".join(
        f"encoding={name} gives {quoted(words[0].decode(name, errors='replace'))}"
        for name in dict.fromkeys([*likely[:3], "cp1252"])
    )
    detail = f"the text is not UTF-8, and its code page is unclear; set encoding ({choices})"
    raise refusal(Fault(detail, row=line))
