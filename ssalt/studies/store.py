"""A folder in which a study saves each chunk as it finishes. docs/studies.md gives the format."""

import io
import json
import os
import uuid
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from ssalt import _checks
from ssalt._errors import DataError
from ssalt.studies.fingerprint import digest
from ssalt.studies.job import Chunk
from ssalt.studies.tally import Tally

FORMAT, VERSION = "ssalt study", 1
_MANIFEST, _UNFINISHED = "study.json", ".unfinished-"
_DAMAGE = (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)


class Store:
    """Creating one only reads the folder. Nothing is written until `claim` has accepted it."""

    def __init__(self, folder: Any) -> None:
        _checks.instance("folder", folder, str | os.PathLike, "the path of a folder")
        self.folder, self.digest = Path(folder).expanduser(), ""
        self.saved = self._read_manifest()

    def _refusal(self, reason: str) -> DataError:
        return DataError(f"The folder {str(self.folder)!r} {reason} It was left untouched.")

    def _read_manifest(self) -> dict[str, Any] | None:
        manifest = self.folder / _MANIFEST
        if not self.folder.exists():
            return None
        if not self.folder.is_dir():
            raise self._refusal("is a file. Give a new or empty folder.")
        if not manifest.exists():
            if all(path.name.startswith(_UNFINISHED) for path in self.folder.iterdir()):
                return None
            raise self._refusal("holds files, but no saved study. Give a new or empty folder.")
        try:
            saved = json.loads(manifest.read_text(encoding="utf-8"))
            kind, version = saved["format"], saved["version"]
            if (kind, version) == (FORMAT, VERSION):
                _checks.whole("seed", saved["settings"]["seed"], 0)
                return saved["settings"]
        except (OSError, ValueError, KeyError, TypeError):
            raise self._refusal(f"has a {_MANIFEST} that cannot be read. Give another.") from None
        raise self._refusal(
            f"is in format {kind!r}, version {version!r}, and this ssalt reads {FORMAT!r}, "
            f"version {VERSION}. Use the ssalt that wrote it, or give another folder."
        )

    def claim(self, settings: dict[str, Any]) -> None:
        """Start a study here, or confirm that the one here has these same settings."""
        self.digest = digest(settings)
        if self.saved is None:
            manifest = {"format": FORMAT, "version": VERSION, "settings": settings}
            try:
                self.folder.mkdir(parents=True, exist_ok=True)
                self._write(self.folder / _MANIFEST, json.dumps(manifest, indent=1).encode())
            except OSError as error:
                raise self._refusal(f"cannot be written to ({error}). Give another.") from error
        elif digest(self.saved) != self.digest:
            saved = self.saved
            names = [k for k in saved | settings if digest(saved.get(k)) != digest(settings.get(k))]
            raise self._refusal(
                f"holds a study with other settings: it differs in {', '.join(names)}. Repeat "
                "those settings to resume it, or give another folder."
            )

    def _path(self, chunk: Chunk) -> Path:
        return self.folder / f"cell{chunk.cell}-{chunk.start}-{chunk.stop}.npz"

    def load(self, chunk: Chunk) -> Tally | None:
        """A saved chunk; None if it is missing, damaged or another study's, and must be redone."""
        try:
            with self._path(chunk).open("rb") as file, np.load(file, allow_pickle=False) as saved:
                if str(saved["study"]) == self.digest and tuple(saved["chunk"]) == chunk:
                    return Tally(*(saved[name] for name in Tally._fields))
        except _DAMAGE:
            pass
        return None

    def save(self, chunk: Chunk, tally: Tally) -> None:
        content = io.BytesIO()
        np.savez(content, allow_pickle=False, study=self.digest, chunk=chunk, **tally._asdict())
        self._write(self._path(chunk), content.getvalue())

    def _write(self, path: Path, content: bytes) -> None:
        """A rename is atomic, so whenever the process dies the file is whole or absent."""
        unfinished = self.folder / f"{_UNFINISHED}{uuid.uuid4().hex}"
        try:
            with unfinished.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)
