from pathlib import Path
from typing import Annotated

import typer

from railtwin.cli.options import DEFAULT_STORE, JsonOption, StoreOption
from railtwin.cli.output import print_json, progress, say
from railtwin.domain.errors import BadInputError, RailtwinError


def verify(
    bundle: Annotated[
        Path | None, typer.Argument(metavar="[BUNDLE]", help="Check this bundle, and not the store.")
    ] = None,
    fingerprint: Annotated[
        str | None, typer.Option(metavar="TEXT", help="One noted earlier, which must still hold.")
    ] = None,
    public_key: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The key that must have signed the bundle.")
    ] = None,
    derived: Annotated[
        bool, typer.Option("--derived", help="Also replay it all, and compare the checkpoints and findings.")
    ] = False,
    rebuild_index: Annotated[
        bool, typer.Option("--rebuild-index", help="First make the index again from the journal.")
    ] = False,
    as_json: JsonOption = False,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Check that no event was altered, removed, inserted or reordered, and print the fingerprint."""
    if bundle is None and public_key:
        raise typer.BadParameter("only a bundle is signed", param_hint="--public-key")
    if bundle and (derived or rebuild_index):
        raise typer.BadParameter("--derived and --rebuild-index are for a store")
    if bundle:
        result, lines = _verify_bundle(bundle, fingerprint, public_key)
    else:
        result, lines = _verify_store(store, fingerprint, derived=derived, rebuild_index=rebuild_index)
    if as_json:
        print_json(result)
    else:
        say(*lines, f"Fingerprint: {result['fingerprint']}")


def _verify_store(
    store: str, fingerprint: str | None, *, derived: bool, rebuild_index: bool
) -> tuple[dict[str, object], list[str]]:
    from railtwin.infra.journal import Fingerprint, Journal

    try:
        expected = None if fingerprint is None else Fingerprint.parse(fingerprint)
    except RailtwinError as error:
        raise typer.BadParameter(str(error), param_hint="--fingerprint") from None
    with Journal.open(store, create=False) as journal, progress("Verifying") as report:
        if rebuild_index:
            journal.rebuild_index(report)
        found = journal.verify(expected, report)
        lines = [f"The chain of {found.position:,} events is whole, and the index agrees with it."]
        if expected:
            lines.append(f"The fingerprint given holds for the first {expected.position:,}.")
        if derived:
            from railtwin.replay.derived.audit import audit_derived

            lines.append(
                f"{audit_derived(journal, report):,} checkpoints, and the findings up to each, agree too."
            )
    return {"events": found.position, "fingerprint": str(found)}, lines


def _verify_bundle(
    path: Path, fingerprint: str | None, public_key: Path | None
) -> tuple[dict[str, object], list[str]]:
    from railtwin.infra.bundle.reading import open_bundle
    from railtwin.infra.bundle.signatures import load_public_key

    with open_bundle(path) as bundle:
        manifest, steps = bundle.manifest, bundle.inquiry()
    inquiry = steps[0][0].inquiry if steps else None
    if fingerprint is not None and "".join(fingerprint.lower().split()) != bundle.fingerprint:
        raise BadInputError(f"its fingerprint is {bundle.fingerprint}, and not the one given", str(path))
    if public_key and bundle.signer != load_public_key(public_key):
        raise BadInputError(
            f"it is {'signed with another key' if bundle.signer else 'not signed'}", str(path)
        )
    events = f"{manifest.events:,} {'simulated ' if manifest.simulated else ''}events"
    lines = [
        f"The bundle is whole: {events} for {manifest.station}, from {manifest.start} to {manifest.end}.",
        f"It was sealed at {manifest.sealed_at} from the store {manifest.store}.",
    ]
    if inquiry:
        lines.append(f"It carries the inquiry {inquiry}, in {len(steps):,} steps.")
    if public_key:
        lines.append("It is signed with the key given.")
    elif bundle.signer:
        lines.append(f"It is signed with the key {bundle.signer}; give --public-key to check whose that is.")
    if fingerprint is None and not public_key:
        lines.append(
            "Anyone can seal a bundle anew: compare the fingerprint with the one in the proceedings."
        )
    found = {"fingerprint": bundle.fingerprint, "signer": bundle.signer, "inquiry": inquiry}
    return manifest.model_dump() | found, lines
