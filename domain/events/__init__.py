"""Every event type. A model in any module of this package is found by its `type` or its `topic`."""

from collections.abc import Mapping
from functools import cache

from railtwin.domain.discovery import declared_in
from railtwin.domain.events.base import Decision, Observation


@cache
def observation_types() -> Mapping[str, type[Observation]]:
    return {
        field.default: model
        for model in declared_in(__name__, Observation)
        if not (field := model.model_fields["type"]).is_required()
    }


@cache
def decision_types() -> Mapping[str, type[Decision]]:
    return {model.topic: model for model in declared_in(__name__, Decision) if "topic" in vars(model)}
