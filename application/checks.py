"""What a user gives is checked here, whichever way it came."""

from typing import TypeVar

from pydantic import BaseModel, ValidationError

from railtwin.domain.errors import WrongCallError
from railtwin.domain.events.base import Name

M = TypeVar("M", bound=BaseModel)


class Signed(BaseModel):
    by: Name | None


def validated(model: type[M], fields: object) -> M:
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        problem = error.errors()[0]
        cause = problem["msg"].removeprefix("Value error, ")
        raise WrongCallError(": ".join([*map(str, problem["loc"]), cause])) from None


def author(by: str | None) -> str | None:
    return validated(Signed, {"by": by}).by
