"""The files of one request, and what their sender says of them."""

import filecmp
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import Annotated

import flask
from pydantic import AfterValidator, BaseModel, StringConstraints, ValidationError

from railtwin.dashboards.access import LARGEST_UPLOAD
from railtwin.domain.errors import BadInputError, StoreError
from railtwin.domain.layout.contents import known_zone
from railtwin.infra.readers.base import DateOrder, Hours
from railtwin.infra.readers.files import File

#: Leaves room in a request for the form round the files.
LARGEST_DELIVERY = LARGEST_UPLOAD - 6 * 2**20
MOST_FILES = 500
_LONGEST_NAME = 200

_Words = Annotated[str, StringConstraints(max_length=_LONGEST_NAME, pattern=r"^\P{Cc}*$")]


class Choices(BaseModel):
    """What `ingest` and `layout add` take as options."""

    station: _Words | None = None
    name: _Words | None = None
    zone: Annotated[_Words, AfterValidator(known_zone)] | None = None
    start: _Words | None = None
    date_order: DateOrder | None = None
    hours: Hours | None = None
    train: _Words | None = None
    source: _Words | None = None
    encoding: _Words | None = None
    time_column: _Words | None = None
    relay_column: _Words | None = None
    status_column: _Words | None = None
    skip_bad: bool = False
    #: The numbers of the ingests that the files take the place of, with commas between.
    replace: Annotated[str, StringConstraints(max_length=5_000, pattern=r"^[0-9]+(,[0-9]+)*$")] | None = None
    #: Counts only where there is no login.
    by: _Words | None = None

    @property
    def replacing(self) -> list[str]:
        return self.replace.split(",") if self.replace else []

    @property
    def columns(self) -> dict[str, str]:
        named = {"time": self.time_column, "relay": self.relay_column, "status": self.status_column}
        return {key: heading for key, heading in named.items() if heading}


@dataclass(frozen=True)
class Delivery:
    files: list[File]
    choices: Choices
    by: str | None
    #: Holds the files. Whoever has finished with them cleans it up.
    folder: TemporaryDirectory[str]


def receive(request: flask.Request, by: str | None) -> Delivery:
    request.max_content_length = LARGEST_UPLOAD
    choices, uploads = _choices(request), request.files.getlist("files")
    if not 0 < len(uploads) <= MOST_FILES:
        raise BadInputError(f"send from 1 to {MOST_FILES} files; more can go in a zip archive")
    folder = TemporaryDirectory(prefix="railtwin-", ignore_cleanup_errors=True)
    # The sender's name for a file is only ever text, and never part of a path.
    files = [
        File(_own_name(it.filename), Path(folder.name, str(number))) for number, it in enumerate(uploads)
    ]
    try:
        for upload, file in zip(uploads, files, strict=True):
            upload.save(file.path)
    except OSError as error:
        folder.cleanup()
        raise StoreError(f"the server cannot hold the files: {error.strerror}") from None
    return Delivery(_told_apart(files), choices, by or choices.by, folder)


def _told_apart(files: list[File]) -> list[File]:
    """A second `log.csv` becomes `log (2).csv`, unless it is the very same file."""
    named: dict[str, File] = {}
    for file in files:
        name, copies, path = file.name, 1, PurePosixPath(file.name)
        while name in named and not filecmp.cmp(named[name].path, file.path, shallow=False):
            copies += 1
            name = f"{path.stem} ({copies}){path.suffix}"
        named.setdefault(name, replace(file, name=name))
    return list(named.values())


def _choices(request: flask.Request) -> Choices:
    try:
        return Choices.model_validate({key: it.strip() for key, it in request.form.items() if it.strip()})
    except ValidationError as error:
        fault = error.errors()[0]
        raise BadInputError(f"{fault['loc'][0]}: {fault['msg'].removeprefix('Value error, ')}") from None


def _own_name(sent: str | None) -> str:
    name = "".join(filter(str.isprintable, PureWindowsPath(sent or "").name))
    return name[-_LONGEST_NAME:] or "unnamed"
