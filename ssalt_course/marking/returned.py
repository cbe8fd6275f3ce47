"""Every file that came back, from folders and zips. Nothing is unpacked on to the disk."""

import io
import os
import re
import time
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import IO

from ssalt_course.errors import CommandError

MAX_FILE = 50_000_000  # bytes
MAX_INNER_ZIP = 250_000_000
MAX_UNPACKED = 5_000_000_000  # in all
MAX_FILES = 50_000
MAX_INNER_FILES = 5_000
MAX_DEPTH = 4  # of zips within zips

_UNREADABLE = (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error)
_OFFICE = (".docx", ".xlsx", ".pptx", ".odt", ".ods", ".pages", ".npz")  # these are zips too
_OTHER_ARCHIVES = (".rar", ".7z", ".tar", ".gz", ".tgz")
# A zip need not say how its names are encoded, so the class list decides between these.
_ENCODINGS = ("utf-8", "cp850", "cp1252", "cp852", "cp866", "gbk", "cp932", "cp949")

Part = tuple[str, ...]  # one folder's or file's name, in each spelling that it may have


@dataclass(frozen=True)
class File:
    """A file's place within RETURNED, and its content or the reason why it has none."""

    parts: tuple[Part, ...]
    modified: tuple[int, ...] = ()
    content: bytes = b""
    ignored: str = ""  # why it cannot be anyone's work
    fault: str = ""  # why it could not be read

    @property
    def path(self) -> str:
        return visible("/".join(part[0] for part in self.parts))


def visible(text: str) -> str:
    """One line, with nothing that could steer a terminal or fail to be written."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text)


def files_in(returned: Path) -> Iterator[File]:
    """Yield the files one at a time, so that only one is in memory."""
    if not (returned.is_dir() or returned.is_file()):
        raise CommandError(f"there is nothing at {returned}; name a folder, a zip or a notebook.")
    for number, file in enumerate(_Walk().disk(returned, ()), 1):
        if number > MAX_FILES:
            raise CommandError(f"{returned} holds over {MAX_FILES:,} files; mark it in parts.")
        yield file


def _spellings(raw: bytes) -> Part:
    found = []
    for encoding in _ENCODINGS:
        with suppress(UnicodeDecodeError):
            found.append(raw.decode(encoding))
        if found and encoding == "utf-8":
            break
    return tuple(dict.fromkeys(found))


def _clutter(parts: tuple[Part, ...]) -> str:
    names = [part[0] for part in parts]
    if "__MACOSX" in names or names[-1].startswith("._") or names[-1] in (".DS_Store", "Thumbs.db"):
        return "left by an operating system"
    return "Jupyter's own backup" if ".ipynb_checkpoints" in names else ""


class _Walk:
    def __init__(self) -> None:
        self.unpacked = 0

    def disk(self, path: Path, parts: tuple[Part, ...]) -> Iterator[File]:
        try:
            if path.is_symlink() or not (path.is_dir() or path.is_file()):
                yield File(parts, fault="a link or special file, which is not followed")
            elif path.is_dir():
                for child in sorted(path.iterdir()):
                    yield from self.disk(child, (*parts, _spellings(os.fsencode(child.name))))
            else:
                place = parts or (_spellings(os.fsencode(path.name)),)
                file = File(place, time.localtime(path.stat().st_mtime)[:6])
                yield from self._file(file, lambda: path.open("rb"), 0)
        except OSError as error:
            if not parts:
                raise
            yield File(parts, fault=f"it cannot be opened ({error.strerror})")

    def _file(self, file: File, opener: Callable[[], IO[bytes]], depth: int) -> Iterator[File]:
        name = file.parts[-1][0].lower()
        if reason := _clutter(file.parts):
            yield replace(file, ignored=reason)
            return
        if name.endswith(_OTHER_ARCHIVES):
            yield replace(file, fault="an archive other than zip; unpack it, and mark again")
            return
        try:
            with opener() as stream:
                start = stream.read(4)
                if start not in (b"PK\x03\x04", b"PK\x05\x06") or name.endswith(_OFFICE):
                    yield replace(file, content=start + self._read(stream, MAX_FILE))
                elif depth == 0:
                    yield from self._zip(file, stream, depth)
                else:
                    inner = io.BytesIO(start + self._read(stream, MAX_INNER_ZIP))
                    yield from self._zip(file, inner, depth)
        except _UNREADABLE as error:
            reason = "it is cut short or corrupt" if isinstance(error, zipfile.BadZipFile) else ""
            yield replace(file, fault=f"it cannot be opened: {reason or visible(str(error))}")

    def _read(self, stream: IO[bytes], limit: int) -> bytes:
        # The sizes that a zip declares may be false, so count what really comes out.
        content = stream.read(limit)
        self.unpacked += len(content)
        if self.unpacked > MAX_UNPACKED:
            raise CommandError(f"the files come to over {MAX_UNPACKED:,} bytes; mark fewer.")
        if len(content) == limit:
            raise ValueError(f"it is over {limit // 10**6} MB")
        return content

    def _zip(self, file: File, stream: IO[bytes], depth: int) -> Iterator[File]:
        if depth >= MAX_DEPTH:
            raise ValueError(f"it is a zip inside {MAX_DEPTH} others")
        with zipfile.ZipFile(stream) as archive:
            entries = [entry for entry in archive.infolist() if not entry.is_dir()]
            if not entries or (depth and len(entries) > MAX_INNER_FILES):
                raise ValueError(f"it is a zip of {len(entries):,} files")
            for entry in entries:
                inner = File((*file.parts, *_parts(entry)), entry.date_time)
                if entry.flag_bits & 1:
                    yield replace(inner, fault="it is locked with a password")
                elif entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    # Python cannot limit how much the other methods unpack at once.
                    yield replace(inner, fault="it has an unusual compression; unzip it first")
                else:
                    yield from self._file(inner, partial(archive.open, entry), depth + 1)


def _parts(entry: zipfile.ZipInfo) -> list[Part]:
    declared = entry.flag_bits & 0x800 or entry.filename != entry.orig_filename
    names = (entry.filename,) if declared else _spellings(entry.filename.encode("cp437"))
    split = [re.split(r"[/\\]", name) for name in names]
    fewest = min(map(len, split))  # half of a Japanese letter can look like a backslash
    return list(zip(*(one for one in split if len(one) == fewest), strict=True))
