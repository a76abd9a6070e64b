"""Bytes into lines of text, whatever the encoding and the line ends."""

import codecs
import re
import unicodedata

from gm97fem.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00\x1a\ufeff\u200b\u200e\u200f]")


def _wide_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    even, odd = raw[:2000:2], raw[1:2000:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and 0 not in letters:
            return encoding
    return None


def _legacy(raw: bytes) -> tuple[str, str]:
    """Text that is not UTF-8, and what it was taken for. Digits are the same in every code page."""
    if re.search(rb"[\x80-\xff]{4}", raw):  # whole words outside ASCII: not a Western code page
        from charset_normalizer import from_bytes

        sample = b"\n".join([line for line in raw[:1_000_000].splitlines() if not line.isascii()][:200])
        pages = ["utf_8", "cp1251", "gb18030", "cp932", "cp949"]
        if (best := from_bytes(sample, cp_isolation=pages).best()) and best.encoding != "utf_8":
            return raw.decode(best.encoding, "replace"), best.encoding
    text = raw.decode("utf-8", "surrogateescape")  # keeps any part that is UTF-8
    strays = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    return text.translate(strays), "cp1252"


def tidy(text: str) -> str:
    """Full-width digits, raised powers, no-break spaces and typographic minus signs as plain ones."""
    text = _INVISIBLE.sub("", text)
    if text.isascii():
        return text
    return unicodedata.normalize("NFKC", text.translate(str.maketrans("º˚−–“”", '°°--""'))).replace("−", "-")


def decode(raw: bytes, file: str) -> tuple[list[str], list[str]]:
    """The lines, and notes."""
    notes = []
    if encoding := _wide_encoding(raw):
        text = raw.decode(encoding, "replace")
    else:
        if len(_CONTROL.findall(raw[:4000].decode("latin-1"))) > 0.05 * len(raw[:4000]) + 2:
            raise InputError(f"{file} is not a table: it is neither text, Excel, NetCDF nor .npy")
        try:
            text = raw.decode("utf-8")
        except UnicodeDecodeError:
            text, encoding = _legacy(raw)
            notes.append(f"not UTF-8, so read as {encoding}; this can change names, but not numbers")
    if re.match(r"\s*(?:<!doctype|<html|<\?xml)", text[:200], re.IGNORECASE):
        raise InputError(
            f"{file} is a web page or XML, not a table. Download the raw file, or save it as CSV."
        )
    if text.startswith("version https://git-lfs"):
        raise InputError(f"{file} is a Git LFS pointer, not the data. Run `git lfs pull` where it came from.")
    # No-break spaces only ever join, so between digits they become a mark that cannot split a row.
    text = text if text.isascii() else re.sub(r"(?<=\d)[\xa0\u202f\u2009](?=\d{3}(?!\d))", "'", text)
    return re.sub(r"\r+\n|[\r\f\x85\u2028]", "\n", tidy(text)).split("\n"), notes
