"""The plain files in a path, which may be a file, a pipe, a folder, or a zip or gzip archive."""

import gzip
import lzma
import re
import shutil
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO

from railtwin.domain.errors import BadInputError
from railtwin.infra.readers import limits

ZIP_MARK = b"PK\x03\x04"
_EMPTY_ZIP_MARK = b"PK\x05\x06"
_GZIP_MARK = b"\x1f\x8b"
_OFFICE_MEMBERS = {"[Content_Types].xml", "mimetype"}
_SYSTEM_LITTER = re.compile(r"(^|/)(\.[^./]|~\$|__MACOSX/|thumbs\.db$|desktop\.ini$)", re.IGNORECASE)
# zipfile raises RuntimeError for a password, and its subclass NotImplementedError for an unknown method.
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)


def _unwatched(share: float) -> None:
    """Nobody is shown this file's progress."""


@dataclass(frozen=True)
class File:
    #: What the user knows it by: `logs.zip/march.csv`.
    name: str
    path: Path
    #: It was found in a folder or an archive, and not named by the user.
    is_member: bool = False
    #: Is told what share of the file, from 0 to 1, has been read.
    progress: Callable[[float], None] = _unwatched
    #: The names of members that are not to be read.
    without: frozenset[str] = frozenset()

    @classmethod
    def at(cls, path: str | PathLike[str]) -> "File":
        return path if isinstance(path, File) else cls(str(path), Path(path))

    def __fspath__(self) -> str:
        """It passes for a path, so that an upload keeps its own name wherever a path is taken."""
        return str(self.path)

    def __str__(self) -> str:
        return self.name

    @property
    def size(self) -> int:
        return self.path.stat().st_size

    def open(self) -> IO[bytes]:
        try:
            return self.path.open("rb")
        except OSError as error:
            raise BadInputError(error.strerror or "cannot be opened", self.name) from None

    def begins_with(self, *marks: bytes) -> bool:
        with self.open() as stream:
            return stream.read(8).startswith(marks)

    def is_blank(self) -> bool:
        """An editor may leave a byte order mark or a new line in an empty file."""
        if not self.path.is_file() or self.size > 1_000:
            return False
        with self.open() as stream:
            return not stream.read().strip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")

    def member(self, name: str, path: Path, start: float, share: float) -> "File":
        return File(f"{self.name}/{name}", path, True, lambda done: self.progress(start + done * share))


def files_in(file: File) -> Iterator[File]:
    """An unpacked file lasts until the next is asked for."""
    if file.path.is_dir():
        found = _in_folder(file)
    elif file.path.is_file():
        found = _Unpacking(file).files(file, depth=0)
    else:
        found = _from_pipe(file)
    yield from (it for it in found if it.name not in file.without)


def has_members(file: File) -> bool:
    """A folder or a zip archive."""
    return file.path.is_dir() or (
        file.path.is_file() and file.begins_with(ZIP_MARK) and not _is_office_document(file)
    )


def _in_folder(folder: File) -> Iterator[File]:
    paths = {path.relative_to(folder.path).as_posix(): path for path in folder.path.rglob("*")}
    sizes = {name: path.stat().st_size for name, path in paths.items() if path.is_file()}
    for name, start, share in _in_turn(sizes):
        yield from files_in(folder.member(name, paths[name], start, share))


def _from_pipe(pipe: File) -> Iterator[File]:
    with pipe.open() as stream, _scratch_path() as path:
        with path.open("wb") as copy:
            shutil.copyfileobj(stream, copy)
        yield from files_in(File(pipe.name, path, progress=pipe.progress))


def _in_turn(sizes: dict[str, int]) -> Iterator[tuple[str, float, float]]:
    """Each name, with the share of the bytes that come before it and its own share."""
    names = sorted((name for name in sizes if not _SYSTEM_LITTER.search(name)), key=_natural_order)
    total, done = sum(sizes[name] for name in names) or 1, 0
    for name in names:
        yield name, done / total, sizes[name] / total
        done += sizes[name]


def _natural_order(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)


@contextmanager
def _scratch_path() -> Iterator[Path]:
    with TemporaryDirectory(prefix="railtwin-", ignore_cleanup_errors=True) as folder:
        yield Path(folder, "unpacked")


@contextmanager
def _damage_named(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        if "password" in str(error):
            raise BadInputError("is locked with a password; unpack it first", name) from None
        raise BadInputError(f"the archive is damaged or cut short ({error})", name) from None


class _Unpacking:
    """One archive and those inside it, which share one allowance. A member's name is never used as a path."""

    def __init__(self, outermost: File) -> None:
        self._name = outermost.name
        self._bytes_left = limits.unpacked_allowance(outermost.size, limits.ARCHIVE_SIZE)
        self._members_left = limits.ARCHIVE_MEMBERS

    def files(self, file: File, depth: int) -> Iterator[File]:
        if not file.begins_with(ZIP_MARK, _EMPTY_ZIP_MARK, _GZIP_MARK) or _is_office_document(file):
            yield file
            return
        if depth == limits.ARCHIVE_NESTING:
            raise BadInputError(f"archives are nested past the limit of {depth} deep", file.name)
        for member in self._gunzip(file) if file.begins_with(_GZIP_MARK) else self._unzip(file):
            yield from self.files(member, depth + 1)

    def _gunzip(self, file: File) -> Iterator[File]:
        with _scratch_path() as path, gzip.open(file.path) as stream:
            self._copy(stream.read, path, file.name)
            yield File(file.name, path, file.is_member, file.progress)

    def _unzip(self, file: File) -> Iterator[File]:
        with _damage_named(file.name):
            archive = zipfile.ZipFile(file.path)
        with archive, _scratch_path() as path:
            members = self._members(archive, file.name)
            for name, start, share in _in_turn({name: it.file_size for name, it in members.items()}):
                member = file.member(name, path, start, share)
                with _damage_named(member.name):
                    stream = archive.open(members[name])
                with stream:
                    self._copy(stream.read, path, member.name)
                yield member

    def _members(self, archive: zipfile.ZipFile, name: str) -> dict[str, zipfile.ZipInfo]:
        listed = [it for it in archive.infolist() if not it.filename.endswith("/")]
        self._members_left -= len(listed)
        if self._members_left < 0:
            raise BadInputError(f"holds more than the limit of {limits.ARCHIVE_MEMBERS:,} files", self._name)
        self._allow(sum(it.file_size for it in listed))
        members = {PurePosixPath(it.filename).as_posix(): it for it in listed}
        if len(members) < len(listed):
            raise BadInputError("holds two files of the same name; unpack it first", name)
        return members

    def _copy(self, read: Callable[[int], bytes], path: Path, name: str) -> None:
        with path.open("wb") as copy:
            while True:
                with _damage_named(name):
                    block = read(limits.MEGABYTE)
                if not block:
                    return
                self._allow(len(block))
                self._bytes_left -= copy.write(block)

    def _allow(self, size: int) -> None:
        if size > self._bytes_left:
            raise BadInputError(limits.past_unpacked_limit(limits.ARCHIVE_SIZE), self._name)


def _is_office_document(file: File) -> bool:
    if not file.begins_with(ZIP_MARK):
        return False
    with _damage_named(file.name), zipfile.ZipFile(file.path) as archive:
        return not _OFFICE_MEMBERS.isdisjoint(archive.namelist())
