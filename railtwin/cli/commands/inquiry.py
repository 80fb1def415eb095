"""`railtwin inquiry`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from railtwin.cli.options import DEFAULT_STORE, JsonOption, StoreOption
from railtwin.cli.output import marked, print_json, print_table, say, to_the_second, warn
from railtwin.cli.reading import ReasonOption
from railtwin.cli.stores import store_or_empty

if TYPE_CHECKING:
    from railtwin.infra.journal import Journal

Reference = Annotated[str, typer.Argument(metavar="INQUIRY", help="Its reference, as `inquiry list` shows.")]
Officer = Annotated[
    str, typer.Option("--by", envvar="RAILTWIN_OFFICER", metavar="NAME", help="Who takes this step.")
]
Words = Annotated[str, typer.Argument(metavar="TEXT", help="In your own words.")]
Station = Annotated[str | None, typer.Option(metavar="CODE", help="By default, the inquiry's first.")]
Time = Annotated[str | None, typer.Option(metavar="TIME", help="As in 06:22, or in ISO 8601.")]


def _opened(store: str) -> "Journal":
    from railtwin.infra.journal import Journal

    return Journal.open(store, create=False)


def open_inquiry(
    stations: Annotated[list[str], typer.Argument(metavar="STATION...", help="The main one first.")],
    start: Annotated[str, typer.Option("--from", metavar="TIME", help="The start of the period.")],
    end: Annotated[str, typer.Option("--to", metavar="TIME", help="Its end, which is included.")],
    title: Annotated[str, typer.Option(metavar="TEXT", help="What is inquired into.")],
    by: Officer,
    reference: Annotated[
        str | None, typer.Option(metavar="TEXT", help="By default, the station and the date.")
    ] = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Open an inquiry for stations and a period, and print its reference."""
    from railtwin.application import inquiries

    with _opened(store) as journal:
        say(inquiries.open_inquiry(journal, stations, start, end, title, by, reference))


def list_inquiries(as_json: JsonOption = False, store: StoreOption = DEFAULT_STORE) -> None:
    """List the inquiries."""
    from railtwin.projections.casebook import Casebook
    from railtwin.projections.inquiries.dossier import dossiers
    from railtwin.projections.inquiries.listing import heading

    with store_or_empty(store) as journal:
        book = Casebook(journal)
        listed = [heading(book, it) for it in dossiers(journal).values()]
    if as_json:
        print_json(listed)
        return
    rows = (
        (it["reference"], it["status"], " ".join(it["stations"]), _period(it), marked(it["title"], it))
        for it in listed
    )
    print_table(["Inquiry", "Status", "Stations", "Period", "Title"], rows)


def _period(inquiry: dict[str, Any]) -> str:
    return f"{to_the_second(inquiry['from'])} to {to_the_second(inquiry['to'])}"


def show(reference: Reference, as_json: JsonOption = False, store: StoreOption = DEFAULT_STORE) -> None:
    """Show an inquiry, with each claim answered from the record as it now stands."""
    from railtwin.projections.casebook import Casebook
    from railtwin.projections.inquiries.dossier import dossier_named
    from railtwin.projections.inquiries.listing import in_full

    with _opened(store) as journal:
        shown = in_full(Casebook(journal), dossier_named(journal, reference))
    if as_json:
        print_json(shown)
        return
    say(marked(f"{shown['reference']}: {shown['title']}", shown))
    say(f"{', '.join(shown['stations'])}, {_period(shown)}. It is {shown['status']}.")
    parts = {
        "Timed entries": [
            f"{to_the_second(it['at'])} {it['source']}: {it['text']}" for it in shown["entries"]
        ],
        "Claims": [line for it in shown["claims"] for line in _answered(it)],
        "Exhibits": [f"{it['label']} ({it['kind']}) {it['caption']}" for it in shown["exhibits"]],
        **{
            kind.title(): [f"{it['label']} {it['text']}" for it in shown[kind]]
            for kind in ("accounts", "conclusions", "recommendations")
        },
        "Steps": [f"{to_the_second(it['at'])} {it['by']}: {it['step']}" for it in shown["steps"]],
    }
    for title, lines in parts.items():
        if lines:
            say("", title, *(f"  {line}" for line in lines))


def _answered(claim: dict[str, Any]) -> list[str]:
    earlier = claim["answer_at_closing"]
    return [
        f"{claim['label']} {claim['made_by']}: {claim['statement']}",
        f"   {claim['answer'].capitalize()}. {claim['reason']}",
        *([f"   The inquiry was closed on another answer: {earlier}."] if earlier else []),
        *(f"   {to_the_second(it['at'])} {it['words']} ({it['from']})" for it in claim["evidence"]),
    ]


def entries(
    reference: Reference,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table of time, source and text.")],
    by: Officer,
    station: Station = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Put a control chart, call records or CCTV notes on the timeline. Each source has its own clock."""
    from railtwin.application import inquiries
    from railtwin.infra.readers.base import ReadOptions

    with _opened(store) as journal:
        reading = ReadOptions(journal.directory(), station)
        summaries = inquiries.add_entries(journal, reference, file, by, reading)
    for warning in (it for summary in summaries for it in summary.warnings):
        warn(warning)
    say(f"Entries read: {sum(it.read for it in summaries):,}. New: {sum(it.new for it in summaries):,}.")


def claim(
    reference: Reference,
    equipment: Annotated[str, typer.Argument(metavar="EQUIPMENT", help="As in S-3, or 'UDPR gate LC-7'.")],
    state: Annotated[str, typer.Argument(metavar="STATE", help="As in yellow, occupied or closed.")],
    made_by: Annotated[str, typer.Option(metavar="NAME", help="Whose statement it is.")],
    by: Officer,
    at: Time = None,
    tolerance: Annotated[float, typer.Option(metavar="SECONDS", help="Either side of --at.")] = 60,
    became: Annotated[bool, typer.Option("--became", help="It changed to that state then.")] = False,
    before: Annotated[
        tuple[str, str] | None, typer.Option(metavar="EQUIPMENT STATE", help="What it came before.")
    ] = None,
    words: Annotated[str, typer.Option(metavar="TEXT", help="The statement as it was made.")] = "",
    as_json: JsonOption = False,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Enter a statement, and see whether the record supports it, contradicts it, or cannot say."""
    from railtwin.application import inquiries
    from railtwin.projections.casebook import Casebook
    from railtwin.projections.inquiries.listing import answer_as_json

    with _opened(store) as journal:
        answer = inquiries.add_claim(
            journal,
            reference,
            equipment,
            state,
            made_by=made_by,
            by=by,
            words=words,
            at=at,
            tolerance=tolerance,
            became=became,
            before=before,
        )
        answered = answer_as_json(Casebook(journal), answer)
    if as_json:
        print_json(answered)
    else:
        say(*_answered(answered))


def exhibit(
    reference: Reference,
    kind: Annotated[Literal["yard", "relays", "speed"], typer.Argument(metavar="yard|relays|speed")],
    caption: Annotated[str, typer.Option(metavar="TEXT", help="What it shows.")],
    by: Officer,
    at: Time = None,
    until: Time = None,
    station: Station = None,
    item: Annotated[list[str] | None, typer.Option(metavar="NAME", help="A row of a relay chart.")] = None,
    train: Annotated[str | None, typer.Option(metavar="NUMBER", help="Whose speed to draw.")] = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Save the yard at a moment, or a relay chart or speed chart from --at to --until."""
    from railtwin.application import inquiries

    with _opened(store) as journal:
        label = inquiries.add_exhibit(
            journal,
            reference,
            kind,
            caption,
            by=by,
            at=at,
            until=until,
            station=station,
            items=item or (),
            train=train,
        )
    say(f"Saved as {label}.")


def write(
    reference: Reference,
    kind: Annotated[
        Literal["account", "conclusion", "recommendation"],
        typer.Argument(metavar="account|conclusion|recommendation"),
    ],
    text: Words,
    by: Officer,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Write an account of what happened, a conclusion or a recommendation."""
    from railtwin.application import inquiries

    with _opened(store) as journal:
        say(f"Recorded as {inquiries.write_opinion(journal, reference, kind, text, by)}.")


def withdraw(
    reference: Reference,
    label: Annotated[str, typer.Argument(metavar="LABEL", help="As in C2.")],
    reason: ReasonOption,
    by: Officer,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Take back a claim, an exhibit or something written. It stays among the steps."""
    from railtwin.application import inquiries

    with _opened(store) as journal:
        inquiries.withdraw(journal, reference, label, reason, by)
    say(f"{label.upper()} is withdrawn.")


def close(reference: Reference, by: Officer, store: StoreOption = DEFAULT_STORE) -> None:
    """Close an inquiry. Nothing can then be added to it or withdrawn."""
    from railtwin.application import inquiries

    with _opened(store) as journal:
        inquiries.close(journal, reference, by)
    say("It is closed. Write its report, and seal it.")


def report(
    reference: Reference,
    out: Annotated[Path, typer.Option(metavar="FILE", help="An .html or .docx file; or .xlsx or .csv.")],
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Write an inquiry's report. Until it is closed, that is marked as a draft."""
    from railtwin.api.inquiry import Inquiry

    with _opened(store) as journal:
        Inquiry(journal, reference, by="").report(out)
    say(f"Written to {out}.")


def seal(
    reference: Reference,
    out: Annotated[Path, typer.Option(metavar="FILE", dir_okay=False, help="The zip file to write.")],
    by: Officer,
    sign: Annotated[Path | None, typer.Option(metavar="KEY", help="An Ed25519 private key, in PEM.")] = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Write a closed inquiry and its evidence into a bundle."""
    from railtwin.application import inquiries

    with _opened(store) as journal:
        manifest, fingerprint = inquiries.seal(journal, reference, out, by, sign)
    say(f"The inquiry and {manifest.events:,} events are sealed{' and signed' if sign else ''} in {out}.")
    say("Write this into the proceedings.", f"Fingerprint: {fingerprint}")


def register(app: typer.Typer) -> None:
    inquiry = typer.Typer(no_args_is_help=True, help="Hold an inquiry: claims, exhibits and conclusions.")
    inquiry.command("open")(open_inquiry)
    inquiry.command("list")(list_inquiries)
    for command in (show, entries, claim, exhibit, write, withdraw, close, report, seal):
        inquiry.command()(command)
    app.add_typer(inquiry, name="inquiry")
