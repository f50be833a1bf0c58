"""A folder of generated files. What an earlier report wrote and this one does not is removed."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from coyote_opf.errors import RunError
from coyote_opf.files.writing import describe_os_error, write_atomically
from coyote_opf.report.latex import as_latex
from coyote_opf.report.page import Page
from coyote_opf.report.table import Table, as_csv, as_markdown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_INDEX = ".written"


class Output:
    """Tables and figures also appear on the page, in the order of their writing."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.written: list[str] = []
        self.page = Page()

    def text(self, name: str, content: str) -> None:
        write_atomically(self.folder / name, content, durable=False)
        self.written.append(name)

    def table(
        self,
        stem: str,
        table: Table | None,
        *,
        folded: bool = False,
        on_page: bool = True,
        csv: Table | None = None,
    ) -> None:
        """Programs read the CSV file, so `csv` may give it the table in the stored units."""
        if table and table.rows:
            self.text(f"{stem}.md", as_markdown(table))
            self.text(f"{stem}.csv", as_csv(csv or table))
            self.text(f"{stem}.tex", as_latex(table))
            if on_page:
                self.page.table(table, stem, folded=folded)

    def figure(self, stem: str, figure: "Figure") -> None:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.draw_without_rendering()
            figure.set_layout_engine(None)  # or each format would lay it out again
            figure.savefig(self.folder / f"{stem}.png", dpi=200)
            # No date, so that the same results give the same file.
            figure.savefig(self.folder / f"{stem}.pdf", metadata={"CreationDate": None})
        self.written += [f"{stem}.png", f"{stem}.pdf"]
        self.page.figure(stem, figure.get_suptitle(), figure.get_figwidth())


@contextmanager
def open_output(folder: Path) -> Iterator[Output]:
    output, index = Output(folder), folder / _INDEX
    try:
        folder.mkdir(parents=True, exist_ok=True)
        earlier = index.read_text(encoding="utf-8").split("\n") if index.exists() else []
        yield output
        output.text("index.html", output.page.html())
        # By identity, as some disks take names that differ in case or accents for the same file.
        for path in [
            path for path in folder.iterdir() if path.name in {*earlier} - {*output.written}
        ]:
            if not any(path.samefile(folder / name) for name in output.written):
                path.unlink()
        write_atomically(index, "\n".join(sorted(output.written)) + "\n", durable=False)
    except OSError as error:
        raise RunError(f"cannot write {describe_os_error(error, folder)}") from None
