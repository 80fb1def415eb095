"""Takes over the inquiry that a bundle carries. It changes no reading of evidence, so any store does."""

from collections.abc import Sequence

from railtwin.domain.events.inquiries import STEPS, InquirySealed, InquiryStep
from railtwin.infra.journal import Journal
from railtwin.infra.journal.writer import writing

_Signed = tuple[InquiryStep, str | None]


def take_inquiry(journal: Journal, carried: Sequence[_Signed], fingerprint: str) -> str:
    """Gives its reference here, which differs if another inquiry has its own."""
    own = carried[0][0].inquiry
    with writing(journal) as writer:
        held = [(it.decision, it.by) for it in journal.decisions(*STEPS)]
        for reference in (own, f"{own[:70]}-{fingerprint[:8]}"):
            same = [it for it in held if it[0].inquiry.casefold() == reference.casefold()]
            if not same or _substance(same) == _substance(carried):
                break
        reference = same[0][0].inquiry if same else reference
        seals = {step.fingerprint for step, _ in same if isinstance(step, InquirySealed)}
        for step, by in carried:
            if step.fingerprint not in seals if isinstance(step, InquirySealed) else not same:
                writer.record(step.model_copy(update={"inquiry": reference}), by)
    return reference


def _substance(steps: Sequence[_Signed]) -> list[object]:
    unsealed = (it for it in steps if not isinstance(it[0], InquirySealed))
    return [(step.topic, step.model_dump(exclude={"inquiry", "taken_at"}), by) for step, by in unsealed]
