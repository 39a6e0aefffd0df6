"""From a path to bytes, and from bytes to text: the one place that knows about encodings."""

from __future__ import annotations

import codecs
import contextlib
import io
import os
import re
from collections.abc import Callable, Iterable

from boolsift.errors import InputError, ParseError, warn
from boolsift.formats.decoding.limits import MAX_BYTES

# UTF-32 comes first, since its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# A code page is taken only if all its letters are of its own script. The first that fits wins.
_SYMBOLS = "\x00-\u03ff\u2010-\u303f\uff01-\uff5e"
_RUSSIAN_WORD = r"(?<![\u0410-\u044f])[\u0410-\u042f]?[\u0430-\u044f\u0451]++(?![\u0410-\u042f])"
_ASIAN = (
    ("Shift JIS", "cp932", "\u3040-\u30ff\u4e00-\u9fff"),
    ("EUC-KR", "euc_kr", "\uac00-\ud7a3"),
    ("GB 2312", "gb2312", "\u4e00-\u9fff"),
    ("EUC-JP", "euc_jp", "\u3040-\u30ff\u4e00-\u9fff"),
    ("Big5", "cp950", "\u4e00-\u9fff"),
)
# What word processors and web pages put in place of the character that was typed.
_TYPED = str.maketrans(
    dict.fromkeys("\xa0\u2002\u2003\u2007\u2009\u200a\u202f\u3000", " ")
    | dict.fromkeys("\u2010\u2011\u2012\u2013\u2212", "-")
    | dict.fromkeys("\u201c\u201d\u201e", '"')
    | dict.fromkeys("\x85\u2028\u2029", "\n")
    | dict.fromkeys("\xad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff", "")
    | {"\u2217": "*"}
)
CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")


def notice(source: object, message: str) -> None:
    """Tell the user something about a file that was still read or written."""
    warn(f"{source}: {message}")


def listing(items: Iterable[str], separator: str = ", ", most: int = 60) -> str:
    """Join items for a message, counting those that do not fit."""
    shown = list(items)
    rest = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return separator.join(shown[:most]) + rest


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            # A pipe reports no size, so the read is bounded as well.
            data = b"" if size > MAX_BYTES else file.read(size or MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = "it is a folder" if os.path.isdir(path) else getattr(error, "strerror", error)
        raise InputError(f"cannot read {path}: {reason}") from None
    if max(size, len(data)) > MAX_BYTES:
        raise ParseError(f"the file is over the limit of {MAX_BYTES // 10**6} MB", str(path))
    return data


def is_archive(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def unpack(data: bytes, source: str, wanted: Callable[[str], bool]) -> dict[str, bytes]:
    """Unpack the wanted members of a zip archive, in memory and within the size limit."""
    import zipfile
    import zlib

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if wanted(member.filename)]
            if sum(member.file_size for member in members) <= MAX_BYTES:
                found = {}
                for member in members:
                    # Other methods unpack without a bound, whatever size the archive declares.
                    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                        raise NotImplementedError("its compression method is not supported")
                    with archive.open(member) as file:
                        found[member.filename] = file.read(member.file_size + 1)
                return found
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        reason = f"cannot unpack the archive ({error}); save or download it again"
        raise ParseError(reason, source) from None
    raise ParseError(f"the archive unpacks to over the limit of {MAX_BYTES // 10**6} MB", source)


def decode(data: bytes, source: str, *, quiet: bool = False, kind: str = "model") -> str:
    """Decode a text file, with every line ending as a line feed. Advice calls it a `kind`."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        reason = "this is an old or encrypted Office file; save it as .xlsx or .csv, unprotected"
        raise ParseError(reason, source)
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _wide(data)
    try:
        text, guessed = data.decode(marked or "utf-8"), ""
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        declared = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*.((?!utf)[\w-]+)", data, re.IGNORECASE)
        encoding = marked or (declared[1].decode() if declared else None)
        try:
            text, guessed = (data.decode(encoding), "") if encoding else _guess(data)
        except (LookupError, ValueError):
            reason = f"this is not text in {marked or 'a known encoding'}; save the {kind} as UTF-8"
            raise ParseError(reason, source, line) from None
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\x1a\x00").replace("\f", " ").replace("\x85", "\n")
    if control := CONTROL.search(text):
        reason = f"control character U+{ord(control[0]):04X}: is this a text file?"
        raise ParseError(reason, source, text.count("\n", 0, control.start()) + 1)
    if guessed and not quiet:
        advice = f"if names look wrong, save the {kind} as UTF-8"
        notice(source, f"line {line} is not UTF-8, so it was read as {guessed}; {advice}")
    return text


def tidy(text: str) -> str:
    """Undo typography, so that names which look the same are the same."""
    if text.isascii():
        return text
    import unicodedata

    return unicodedata.normalize("NFC", text.translate(_TYPED))


def _guess(data: bytes) -> tuple[str, str]:
    """Decode what is not UTF-8, and name the code page that was taken."""
    # Western text seldom has odd bytes so close together, and never has the five single ones.
    if re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[\x83-\x9f][@-~][\x81-\x9f]", data):
        # Russian often fits an Asian code page too, which would swallow a letter that follows it.
        text = data.decode("cp1251", "replace")
        if re.fullmatch(f"(?:[\x00-\x7f«»–—№]|{_RUSSIAN_WORD})*+", text):
            return text, "Windows-1251"
        for name, codec, letters in _ASIAN:
            with contextlib.suppress(UnicodeDecodeError):
                if re.fullmatch(f"[{_SYMBOLS}{letters}]*", text := data.decode(codec)):
                    return text, name
    return _mixed(data), "Windows-1252"


def _mixed(data: bytes) -> str:
    """Read as Windows-1252 whatever is not UTF-8; a file edited in two programs has both."""
    return re.sub(
        "[\udc80-\udcff]+",
        lambda match: match[0].encode(errors="surrogateescape").decode("cp1252"),
        data.decode(errors="surrogateescape"),
    )


def _wide(data: bytes) -> str | None:
    """Recognise UTF-16 without a mark: mostly ASCII, it has a zero in every other byte."""
    even, odd = data[:400:2], data[1:400:2]
    if odd.count(0) * 2 > len(odd) and not even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) * 2 > len(even) and not odd.count(0) else None
