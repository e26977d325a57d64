"""Read the notebooks in a folder or zip archive. Nothing is unpacked, and nothing is trusted."""

import io
import json
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from time import localtime
from typing import IO, Any, NamedTuple

from perishlib._classroom.course import composed
from perishlib._core.errors import InputError

MAX_FILES = 100_000
MAX_INNER_FILES = 200  # in a student's own archive
MAX_BYTES = 50_000_000
MAX_CELLS = 500
MAX_CHARACTERS = 500_000  # of code and text; outputs are not read
_MAY_BE_NOTEBOOK = (".ipynb", ".json", ".txt", "")
_UTF8_NAMES = 0x800  # a flag of the zip format


class Cell(NamedTuple):
    id: str
    kind: str
    source: str


@dataclass
class File:
    path: PurePosixPath
    modified: tuple[int, ...]
    cells: list[Cell] = field(default_factory=list)
    student: str | None = None  # as the notebook itself says
    assignment: str | None = None
    problem: str = ""


def read_files(path: Path) -> list[File]:
    if not path.exists():
        raise InputError(f"There is no folder or archive {path}.")
    try:
        return list(_in_folder(path) if path.is_dir() else _in_archive(path, "", MAX_FILES))
    except (zipfile.BadZipFile, ValueError) as error:
        raise InputError(f"Cannot read {path} as a folder or zip archive: {error}.") from None


def _in_folder(folder: Path) -> Iterator[File]:
    for count, path in enumerate(folder.rglob("*"), 1):
        if count > MAX_FILES:
            raise ValueError(f"it holds more than {MAX_FILES:,} files")
        name, modified = path.relative_to(folder).as_posix(), localtime(path.lstat().st_mtime)[:6]
        if path.is_symlink():
            yield from _read(name, modified, None)
        elif path.is_file():
            yield from _read(name, modified, partial(path.open, "rb"))


def _in_archive(file: Path | IO[bytes], within: str, most: int) -> Iterator[File]:
    with zipfile.ZipFile(file) as archive:
        if len(archive.infolist()) > most:
            raise ValueError(f"it holds more than {most:,} files")
        for entry in archive.infolist():
            name = entry.filename.replace("\\", "/")
            if not entry.flag_bits & _UTF8_NAMES:
                with suppress(UnicodeError):  # many tools write UTF-8 without saying so
                    name = name.encode("cp437").decode()
            escapes = re.search(r"^/|^\w:|(^|/)\.\./", name)
            opener = None if escapes else partial(archive.open, entry)
            if not name.endswith("/"):
                yield from _read(within + name, entry.date_time, opener, inner=bool(within))


def _read(
    name: str,
    modified: tuple[int, ...],
    opener: Callable[[], IO[Any]] | None,
    inner: bool = False,
) -> Iterator[File]:
    file = File(PurePosixPath(composed(name)), modified)
    if any(re.match(r"\.(?!\.$)|__MACOSX$|__pycache__$", part) for part in file.path.parts):
        return
    suffix = file.path.suffix.lower()
    try:
        if opener is None:
            raise ValueError("its path or link leads elsewhere")
        if suffix == ".zip" and not inner:
            within = f"{file.path.with_suffix('')}/"
            yield from _in_archive(io.BytesIO(_content(opener)), within, MAX_INNER_FILES)
            return
        if suffix not in _MAY_BE_NOTEBOOK:
            raise ValueError("it is not a notebook")
        _parse(_content(opener), file)
    except Exception as error:  # a damaged archive can raise almost anything
        file.cells, file.problem = [], composed(str(error)) or "it is cut short"
    yield file


def _content(opener: Callable[[], IO[Any]]) -> bytes:
    with opener() as stream:
        content = stream.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise ValueError(f"it is larger than {MAX_BYTES // 10**6} MB")
    return content


def _parse(content: bytes, file: File) -> None:
    """Take only the cells' ids, kinds and text, so that a flaw anywhere else does no harm."""
    try:
        notebook = json.loads(content)
        file.cells = [
            Cell(
                _text(cell, "metadata", "nbgrader", "grade_id") or _text(cell, "id") or "",
                str(cell["cell_type"]),
                "".join(cell["source"]).encode(errors="replace").decode(),
            )
            for cell in notebook["cells"]
        ]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise ValueError("it is not a complete notebook") from None
    file.student = _text(notebook, "metadata", "perishlib", "student")
    file.assignment = _text(notebook, "metadata", "perishlib", "assignment")
    if len(file.cells) > MAX_CELLS or sum(len(c.source) for c in file.cells) > MAX_CHARACTERS:
        raise ValueError(f"it has over {MAX_CELLS} cells or {MAX_CHARACTERS:,} characters")


def _text(value: Any, *keys: str) -> str | None:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value if isinstance(value, str) else None
