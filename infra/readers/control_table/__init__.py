"""A layout from a control table: rows, then routes, then the yard that they imply."""

from railtwin.infra.readers.control_table.assembly import build_layout, with_lengths
from railtwin.infra.readers.control_table.rows import read_sheets

__all__ = ["build_layout", "read_sheets", "with_lengths"]
