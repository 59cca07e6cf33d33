"""The one place where files are decoded, and the one where they are written."""

import codecs
import contextlib
import gzip
import os
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

from instances.errors import file_error, require_path, warn
from instances.formats import excel
from instances.watch import look, watching

PathLike = str | os.PathLike[str]
Lines = list[tuple[int, str]]

MAX_BYTES = 2**31

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LOOKALIKES = {"\ufeff": "", "\u200b": "", "\x1a": "", "\xa0": " ", "\u2212": "-"}
_LOOKALIKES |= {"\r\n": "\n", "\r": "\n"}
_HEADS = re.compile(r'"(demand|quantity|qty|lat|file)', re.IGNORECASE)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"


def _decoded(data: bytearray) -> str:
    for encoding in (_encoding(bytes(data[:4])), "cp1252"):
        with contextlib.suppress(UnicodeDecodeError):
            return data.decode(encoding)
    return data.decode("latin-1")


def _plain(text: str) -> str:
    for odd, plain in _LOOKALIKES.items():
        text = text.replace(odd, plain)
    return text


def read_sheets(path: PathLike) -> dict[str, str]:
    """A file's text with plain newlines, whatever its compression and encoding, under the title "".
    Of an Excel workbook, it is each sheet as CSV, with those of demands or files first."""
    require_path(path)
    try:
        with Path(path).open("rb") as file:
            zipped = file.peek(2).startswith(b"\x1f\x8b")
            stream = gzip.GzipFile(fileobj=file) if zipped else file
            data = bytearray()
            while block := stream.read(2**24):
                data += block
                look(2 * len(data))  # For the text, and for its lines.
                if len(data) > MAX_BYTES:
                    raise file_error(path, None, "is larger than the supported 2 GB")
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise file_error(path, None, "is a damaged or truncated gzip file") from None
    except OSError as error:
        raise file_error(path, None, f"cannot be read: {error.strerror}") from None
    if data.startswith(_OLD_EXCEL):
        raise file_error(path, None, "is an old or locked Excel file; save it as .xlsx or CSV")
    sheets = excel.as_csv(path, bytes(data)) if data.startswith(_ZIP) else {"": _decoded(data)}
    if any("\0" in text for text in sheets.values()):
        raise file_error(path, None, "is not a text file")
    titles = list(sheets)
    if len(titles) > 1:
        titles.sort(
            key=lambda title: not _HEADS.search("".join(sheets[title].split("\n", 20)[:20]))
        )
    return {title: _plain(sheets[title]) for title in titles} or {"": ""}


def warn_of_other_sheets(path: PathLike, count: int, read: list[str]) -> None:
    if count > len(read):
        titles = " and ".join(map(repr, read)) + (" is" if len(read) == 1 else " are")
        warn(f"{os.fspath(path)}: of its {count} sheets, only {titles} read")


def read_text(path: PathLike) -> str:
    """Of a workbook, it is the first of `read_sheets`."""
    title, text = next(iter((sheets := read_sheets(path)).items()))
    warn_of_other_sheets(path, len(sheets), [title])
    return text


def read_lines(path: PathLike) -> Lines:
    return lines_of(path, read_text(path))


def lines_of(path: PathLike, text: str) -> Lines:
    """The stripped lines that hold something, with their numbers. `#` starts a remark line, and
    the fences around pasted code do not count."""
    numbered = enumerate(map(str.strip, watching(text.split("\n"))), 1)
    lines = [(k, line) for k, line in numbered if line and not line.startswith(("#", "```"))]
    if not lines:
        raise file_error(path, None, "is empty")
    return lines


def without_rules(lines: Lines) -> Lines:
    """Without the lines of dashes that set the parts of a file apart."""
    return [(number, line) for number, line in lines if line.strip("-")]


def _sibling(path: Path, ending: str | None = None) -> Path:
    return path.with_name(f".{os.urandom(6).hex()}{ending or path.suffix}")


def check_writable(path: PathLike) -> None:
    """Fail now, and not after a long solve, if `path` cannot be written."""
    require_path(path)
    target = Path(path).resolve()
    try:
        if target.is_dir():
            raise file_error(path, None, "cannot be written: it is a folder")
        if target.exists() and not os.access(target, os.W_OK):
            raise file_error(path, None, "cannot be written: it is read-only")
        if target.is_file() or not Path(path).exists():
            probe = _sibling(target)
            probe.touch()
            probe.unlink()
    except OSError as error:
        raise file_error(path, None, f"cannot be written: {error.strerror}") from None


def _sync(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextlib.contextmanager
def replacing(path: PathLike, ending: str | None = None, *, synced: bool = False) -> Iterator[Path]:
    """A scratch file that takes the place of `path` once it is whole. Its name is a dot, twelve
    random characters, and the `ending` or else the suffix of `path`. If `synced`, the file and its
    new name are on the disk afterwards, so that they outlast a loss of power."""
    check_writable(path)
    if Path(path).exists() and not Path(path).is_file():
        yield Path(path)  # A pipe or a device must stay what it is.
        return
    target = Path(path).resolve()
    scratch = _sibling(target, ending)
    try:
        yield scratch
        if synced:
            _sync(scratch, os.O_RDWR)
        scratch.replace(target)
        if synced:
            with contextlib.suppress(OSError):  # Windows and some file systems sync no folder.
                _sync(target.parent, os.O_RDONLY)
    except OSError as error:
        raise file_error(path, None, f"cannot be written: {error.strerror}") from None
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: PathLike, text: str, *, synced: bool = False) -> None:
    with replacing(path, synced=synced) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")
