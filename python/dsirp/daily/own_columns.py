"""The user's own columns of the locations, beside those that dsirp adds."""

from collections.abc import Collection, Mapping, Sequence


def apart_from(ours: Collection[str], details: Mapping[str, Sequence[str]]) -> dict[str, Sequence[str]]:
    """A title that one of ours has too gets "own " before it."""
    renamed: dict[str, Sequence[str]] = {}
    for title, cells in details.items():
        name = title
        while name in ours or name in renamed or (name != title and name in details):
            name = f"own {name}"
        renamed[name] = cells
    return renamed
