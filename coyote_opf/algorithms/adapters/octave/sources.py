"""A MATLAB function with the files beside it, carried so that workers need no shared files."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from coyote_opf.algorithms.adapters.octave.code import only_code


@dataclass(frozen=True)
class Sources:
    path: Path
    function: str  # the file's name, made fit to call; the name inside the file does not matter
    files: tuple[tuple[str, bytes], ...]  # by relative path
    digest: str  # of those that the function mentions, directly or not
    watched: int  # how many of the files those are; they come first

    @property
    def text(self) -> str:
        """Of the file itself. Bytes that are not UTF-8 come back as they were."""
        return self.files[0][1].decode("utf-8-sig", errors="surrogateescape")

    def with_text(self, text: str) -> "Sources":
        edited = self.files[0][0], text.encode(errors="surrogateescape")
        return replace(self, files=(edited, *self.files[1:]))

    def mentions(self, pattern: re.Pattern[str]) -> bool:
        """In its code or its helpers', apart from comments and strings."""
        texts = (text.decode("utf-8-sig", "replace") for _, text in self.files[: self.watched])
        return any(pattern.search(only_code(text)) for text in texts)

    def calls(self, name: str) -> bool:
        """An argument or a variable has brackets too, when it is indexed."""
        variable = (
            rf"(?m)^\s*function\b.*\(.*\b{name}\b|(^|[;,])\s*{name}\s*(\([^=\n]*\)\s*)?=(?!=)"
        )
        is_variable = self.mentions(re.compile(variable))
        return self.mentions(re.compile(rf"\b{name} ?\(")) and not is_variable
