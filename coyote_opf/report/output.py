"""A folder of generated files. What an earlier report wrote and this one does not is removed."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from coyote_opf.errors import RunError
from coyote_opf.files.writing import write_atomically
from coyote_opf.report.latex import as_latex
from coyote_opf.report.table import Table, as_csv, as_markdown

_INDEX = ".written"


class Output:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.written: list[str] = []

    def text(self, name: str, content: str) -> None:
        write_atomically(self.folder / name, content, durable=False)
        self.written.append(name)

    def table(self, stem: str, table: Table) -> None:
        for suffix, render in (("md", as_markdown), ("csv", as_csv), ("tex", as_latex)):
            self.text(f"{stem}.{suffix}", render(table))

    def figure(self, stem: str, figure: Any) -> None:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(self.folder / f"{stem}.png", dpi=200)
            figure.set_layout_engine("none")  # it is laid out already
            # No date, so that the same results give the same file.
            figure.savefig(self.folder / f"{stem}.pdf", metadata={"CreationDate": None})
        self.written += [f"{stem}.png", f"{stem}.pdf"]


@contextmanager
def open_output(folder: Path) -> Iterator[Output]:
    output, index = Output(folder), folder / _INDEX
    try:
        folder.mkdir(parents=True, exist_ok=True)
        earlier = index.read_text(encoding="utf-8").split("\n") if index.exists() else []
        yield output
        for path in folder.iterdir():
            if path.name in earlier and path.name not in output.written:
                path.unlink()
        write_atomically(index, "\n".join(sorted(output.written)) + "\n", durable=False)
    except OSError as error:
        raise RunError(f"{folder}: cannot be written to: {error.strerror or error}") from None
