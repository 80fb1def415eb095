"""Every piece's columns and row. Gap `n` is the space just left of column `n`, where lines change rows."""

from dataclasses import dataclass

from railtwin.dashboards.yard.geometry.columns import Span, assign_columns
from railtwin.dashboards.yard.geometry.plan import Join, Piece, Plan
from railtwin.dashboards.yard.geometry.rows import Run, Slant, assign_rows


@dataclass(frozen=True)
class Grid:
    columns: dict[Piece, Span]
    rows: dict[Piece, int]
    #: For each joint between rows, the gaps in which its slope begins and ends.
    slopes: dict[Join, Span]
    #: The row along which a joint passes the pieces between its ends, where all are on one level run.
    bypasses: dict[Join, int]


def lay_out(plan: Plan) -> Grid:
    hints = plan.layout.drawing.rows if plan.layout.drawing else {}
    chains, straight = _chains(plan, hints)
    columns = assign_columns(plan, straight)
    run_of: dict[Piece, Run] = {}
    for chain in chains:
        hint = next(
            (hints[piece.name] for piece in chain if piece.kind == "track" and piece.name in hints), None
        )
        run_of |= dict.fromkeys(chain, Run(columns[chain[0]].first, columns[chain[-1]].last, hint))
    heads, tails = {chain[0] for chain in chains}, {chain[-1] for chain in chains}
    slopes: dict[Join, Span] = {}
    bypasses: dict[Join, Run] = {}
    for join in (join for join in plan.joins if join not in straight):
        left, right = run_of[join.left], run_of[join.right]
        begins, ends = columns[join.left].last + 1, columns[join.right].first
        if join.left in tails:
            begins, left.last = ends, max(left.last, ends - 1)
        elif join.right in heads:
            ends, right.first = begins, min(right.first, begins)
        slopes[join] = Span(begins, ends)
        if left is right:
            bypasses[join] = Run(begins, ends - 1)
            _slant(left, bypasses[join], begins, begins)
            _slant(bypasses[join], right, ends, ends)
        else:
            _slant(left, right, begins, ends)
    listed = [run_of[plan.lines[it.name][0]] for it in plan.layout.lines if it.kind != "siding"]
    if any(section.line == "double" for section in plan.layout.sections):
        # Trains keep to the left, so the lines of those that run to the right go above.
        down = {run_of[post.piece] for post in plan.posts if post.direction == "down"}
        up = {run_of[post.piece] for post in plan.posts if post.direction == "up"}
        listed = sorted(listed or dict.fromkeys(run_of.values()), key=lambda run: (run in up) - (run in down))
    main = next((run_of[plan.lines[it.name][0]] for it in plan.layout.lines if it.kind == "main"), None)
    rows = assign_rows([*dict.fromkeys(run_of.values()), *bypasses.values()], listed, main)
    return Grid(
        columns,
        {piece: rows[run] for piece, run in run_of.items()},
        slopes,
        {join: rows[run] for join, run in bypasses.items()},
    )


def _slant(left: Run, right: Run, begins: int, ends: int) -> None:
    slant = Slant(left, right, begins, ends)
    left.slants.append(slant)
    right.slants.append(slant)


def _chains(plan: Plan, hints: dict[str, int]) -> tuple[list[list[Piece]], set[Join]]:
    """Strings the pieces into level runs, by the straightest joints."""
    after: dict[Piece, Join] = {}
    followers: set[Piece] = set()
    for join in plan.joins:
        hinted_rows = {hints[piece.name] for piece in (join.left, join.right) if piece.name in hints}
        if join.left not in after and join.right not in followers and len(hinted_rows) < 2:
            after[join.left] = join
            followers.add(join.right)
    chains = [[piece] for piece in plan.pieces if piece not in followers]
    for chain in chains:
        while chain[-1] in after:
            chain.append(after[chain[-1]].right)
    return chains, set(after.values())
