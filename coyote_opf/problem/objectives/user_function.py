"""A user's objective or constraint: a function of the solved state, whose answers are checked."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coyote_opf.arrays import Floats
from coyote_opf.errors import InputError
from coyote_opf.files.user_code import UserCode
from coyote_opf.problem.objectives.solved_state import SolvedState

_FAR = 1e6  # stands for an infinite constraint value


@dataclass(frozen=True)
class UserFunction:
    name: str
    code: UserCode
    is_constraint: bool
    columns: int | None = None  # that it gives; this and its size are found by trying it
    size: float = 1.0

    def __getstate__(self) -> dict[str, object]:
        return {key: value for key, value in vars(self).items() if key != "_function"}

    @cached_property
    def _function(self) -> Callable[[SolvedState], object]:
        with self.code.loaded() as names:
            return names[self.code.function]

    def __call__(self, state: SolvedState) -> Floats:
        """A row for each of the state's candidates."""
        try:
            answer = np.asarray(self._function(state))
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [f"line {f.lineno}: " for f in frames if f.filename == self.code.path][-1:]
            cause = f"{''.join(lines)}{type(error).__name__}: {error}"
            advice = "; import neighbours at the top" * isinstance(error, ModuleNotFoundError)
            raise self._error(f"failed: {cause}{advice}") from None
        if answer.dtype.kind not in "iuf":
            hint = {"b": "; give how far past its limit each is", "c": "; take abs() or .real"}
            found = (
                "None" if answer.dtype == object and not answer.ndim else f"{answer.dtype} values"
            )
            raise self._error(f"gave {found}, not real numbers{hint.get(answer.dtype.kind, '')}")
        table = answer[:, None] if answer.ndim == 1 else answer
        columns = self.columns if self.is_constraint else 1
        if table.ndim != 2 or table.shape != (len(state), columns or max(table.shape[1], 1)):
            wanted = f"({len(state)},)" if columns == 1 else f"({len(state)}, {columns or 'k'})"
            raise self._error(
                f"gave the shape {answer.shape}, not {wanted}: a row for each candidate"
            )
        if np.isnan(table).any() or (np.isinf(table).any() and not self.is_constraint):
            raise self._error(f"gave {'NaN' if np.isnan(table).any() else 'an infinite value'}")
        return np.nan_to_num(table.astype(float), posinf=_FAR, neginf=-_FAR)

    def _error(self, cause: str) -> InputError:
        return InputError(
            f"the {'constraint' if self.is_constraint else 'objective'} {self.name} {cause}"
        )
