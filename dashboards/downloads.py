"""Answers a request with a file to save."""

from collections.abc import Callable, Mapping
from io import BytesIO
from typing import TypeVar

import flask
from werkzeug.utils import secure_filename

from railtwin.domain.errors import WrongCallError

T = TypeVar("T")


def download(name: str, writers: Mapping[str, Callable[[T], bytes]], content: T) -> flask.Response:
    """The request's `format` picks the writer by its suffix; by default, the first."""
    suffix = flask.request.args.get("format", next(iter(writers)))
    if suffix not in writers:
        raise WrongCallError(f"the format must be one of {', '.join(writers)}")
    file = BytesIO(writers[suffix](content))
    return flask.send_file(file, as_attachment=True, download_name=secure_filename(f"{name}.{suffix}"))
