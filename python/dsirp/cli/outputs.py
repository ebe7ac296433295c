"""Writing a command's files so that one that fails costs none of the others."""

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Self

from dsirp.atomic import TakenError
from dsirp.errors import InputError
from dsirp.io.cells.spreadsheet import write_csv

if TYPE_CHECKING:
    from pandas import DataFrame


class Outputs:
    """Use it in a `with` block, at whose end the failures are raised."""

    def __init__(self) -> None:
        self.written: list[str] = []
        self._faults: list[str] = []
        self._unforeseen: list[Exception] = []

    def write(self, path: str | None, writer: Callable[[str], object]) -> None:
        """Without a path, the file was not asked for."""
        if not path:
            return
        try:
            writer(path)
        except TakenError:  # the whole run is refused, and must not replace the other run's files
            raise
        except InputError as error:
            is_stale = os.path.isfile(path)  # noqa: PTH113, since Path's raises where access is denied
            self._faults.append(f"{error}{'. The file there is an older one' * is_stale}")
        except Exception as error:
            self._unforeseen.append(error)
        else:
            self.written.append(path)

    def write_table(self, path: str | None, to_frame: Callable[[], "DataFrame"]) -> None:
        def write(file: str) -> None:
            table = to_frame()
            write_csv(file, list(table.columns), table.to_numpy().tolist())

        self.write(path, write)

    def write_report(self, path: str | None, subject: Any) -> None:
        def write(page: str) -> None:
            from dsirp.report import write_report

            write_report(subject, page)

        self.write(path, write)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: object) -> None:
        if kind and not isinstance(error, InputError):
            return
        if self._unforeseen:
            raise self._unforeseen[0]
        if self._faults:
            kept = [f"Wrote {', '.join(self.written)} all the same."] * bool(self.written)
            raise InputError("\n  ".join([*self._faults, *[str(error)] * bool(error), *kept]))
