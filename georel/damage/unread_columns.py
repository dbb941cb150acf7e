"""Says which columns of a user's table of events or curves were not read."""

from collections.abc import Iterable

from georel.core.errors import some
from georel.core.notes import Notes
from georel.layers.columns import Table, key

_REMARKS = ("name", "description", "note", "notes", "comment", "comments", "source", "reference")


def tell_unread(table: Table, roles: Iterable[tuple[str, ...]], notes: Notes) -> None:
    """Warn of filled columns that play no role; each role is given as its usual names."""
    roles = list(roles)
    read = {table.find(*names) for names in roles}
    unread = [
        column
        for column in table.columns
        if column not in read and key(column) not in _REMARKS and (table.text(column) != "").any()
    ]
    if unread:
        notes.warn(
            f"{table.name}: no use is made of the column {some(unread, 10)}. The columns that "
            f"count are {', '.join(names[0] for names in roles)}."
        )
