"""From an entry to the call that runs it, or to an error that shows an entry to start from."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from coyote_opf.algorithms.adapters.octave import code
from coyote_opf.algorithms.adapters.octave.binding import USUAL_ORDER, bind, missing_roles
from coyote_opf.algorithms.adapters.octave.calls import Call
from coyote_opf.algorithms.adapters.octave.sources import Sources
from coyote_opf.algorithms.adapters.octave.trying import Tester, Try
from coyote_opf.algorithms.adapters.rehearsal import SHORT_RUNS, first_long_run
from coyote_opf.errors import InputError, suggest

VARIABLES = "fobj, lb, ub, dim, N, iterations and evaluations"
_LIMITS = {"iterations", "evaluations"}
_STACKS_ROWS = re.compile(r"(?i)(vertcat\(|cat\(1,)\s*\w+\.\w*(cost|fit|obj)")


@dataclass(frozen=True)
class Plan:
    call: Call
    shown: str  # the call, as users would write it
    remark: str = ""  # why it is not called in the usual way


def usual_call(function: str) -> str:
    return f"{function}({', '.join(USUAL_ORDER)})"


@dataclass(frozen=True)
class Planner:
    name: str  # as the entry has it
    sources: Sources
    tester: Tester
    unit_box: bool
    budget: int

    def of_call(self, statement: str) -> Plan:
        return self._given(statement, statement, "call")

    def of_script(self, settings: Mapping[str, object]) -> Plan:
        values = {n: v if isinstance(v, str) else code.literal(v) for n, v in settings.items()}
        stored = "".join(f"coyote_setting('{name}', {value}); " for name, value in values.items())
        shown = ", ".join(f"{name} = {value}" for name, value in values.items())
        function = self.sources.function
        return self._given(f"{stored}clear; {function}", f"{function} with {shown}", "set")

    def _given(self, statement: str, shown: str, key: str) -> Plan:
        call, tried = self._working(statement)
        if not tried.evaluations:
            cause = f"fails:\n{tried.error}" if tried.error else "never calls fobj."
            raise InputError(f"with this '{key}', the code {cause}\n'{key}' may use {VARIABLES}.")
        return Plan(call, shown)

    def of_function(self, arguments: list[str], options: Mapping[str, object]) -> Plan:
        for option in options.keys() - set(arguments):
            raise InputError(
                f"{self.name} has no argument '{option}'. {suggest(option, arguments)}"
            )
        if arguments[-1] == "varargin":
            arguments = arguments[:-1] + ["~"] * (len(USUAL_ORDER) + 1 - len(arguments))
        free = [place for place, name in enumerate(arguments) if name not in options]
        roles, guessed = bind([arguments[place] for place in free])
        given = {place: role for place, role in zip(free, roles, strict=True) if role}
        given |= {arguments.index(name): code.literal(value) for name, value in options.items()}
        values = [given.get(place) for place in range(len(arguments))]
        passed = values[: max(given, default=-1) + 1]  # those after it may be optional
        if None in passed or {"fobj", "lb", "ub"} & set(missing_roles(roles)):
            raise self._uncertain(arguments, values, "")
        has_one_limit = not set(passed) >= _LIMITS
        named = self._statement(passed)
        call, tried = self._working(
            self._with_limit(passed, "iterations") if has_one_limit else named
        )
        if tried.error or not tried.evaluations:
            if guessed or None in values:
                raise self._uncertain(
                    arguments,
                    values,
                    f"Without more, it fails:\n{tried.error}\n" * bool(tried.error),
                )
            return Plan(replace(call, statement=named), named)  # a trial will show the error
        if guessed and not self.tester.confirms(call, guessed):
            raise self._uncertain(arguments, [None if v == guessed else v for v in values], "")
        if has_one_limit and self._takes_the_budget(call):
            statement = self._with_limit(passed, "evaluations")
            return Plan(
                replace(call, statement=statement), statement, "its limit counts evaluations"
            )
        is_usual = call.statement == usual_call(self.sources.function)
        return Plan(
            call, call.statement, "" if is_usual or options else "its arguments have another order"
        )

    def doubts(self, call: Call) -> list[str]:
        """Notices on code that runs, but does not keep to its bounds as it should."""
        if (tried := self.tester.whole_run(call)).error:
            return []  # a trial will show it
        if tried.is_astray:
            return [
                "on a test function, most of its first points lay far outside the bounds. "
                "Check that it uses the bounds that it is given."
            ]
        if not call.unit_box and self.tester.mixes_ranges(call):
            return [
                "on a test function, the range of one control set its steps in others. "
                "It may need one bound for all controls: add 'box: unit', and compare the results."
            ]
        return []

    def _takes_the_budget(self, call: Call) -> bool:
        if "iterations" not in call.statement or self.tester.limit_counts(call) != "evaluations":
            return False
        if call.unit_box or call.statement != usual_call(self.sources.function):
            return True
        # Release 1.1 fitted such a limit rightly if these runs differed. Its results must not move.
        limits = (*SHORT_RUNS, first_long_run(self.budget, self.tester.population))
        return len({self.tester.run(call, limit).evaluations for limit in limits}) == 1

    def _statement(self, values: list[str | None]) -> str:
        return f"{self.sources.function}({', '.join(map(str, values))})"

    def _with_limit(self, values: list[str | None], limit: str) -> str:
        """Only whole arguments change: an option's text or the function's name may say the same."""
        return self._statement([limit if value in _LIMITS else value for value in values])

    def _working(self, statement: str) -> tuple[Call, Try]:
        may_turn = not re.search(r"fobj ?\(", statement)  # else the entry says how it wants them
        in_row = may_turn and self.sources.mentions(_STACKS_ROWS)
        return self.tester.working(
            Call(statement, self.unit_box, objectives_in_row=in_row), may_turn
        )

    def _uncertain(self, arguments: list[str], values: list[str | None], cause: str) -> InputError:
        unknown = [name for name, value in zip(arguments, values, strict=True) if not value]
        name, pairs = json.dumps(self.name), zip(arguments, values, strict=True)
        entry = f"call: {json.dumps(self._statement([v or f'<{n}>' for n, v in pairs]))}"
        advice = f"Write out the call. It may use {VARIABLES}, as in [lb; ub]:"
        if unknown and not missing_roles(values):
            gaps = ", ".join(f"{argument}: {code.PLACEHOLDER}" for argument in unknown)
            entry = f"options: {{{gaps}}}"
            advice = "Give a value for each under 'options', or write out the 'call':"
        lacks = f"it is not certain what to pass for {', '.join(unknown)}"
        lacks = lacks if unknown else f"no argument takes {', '.join(missing_roles(values))}"
        return InputError(
            f"{self.sources.path}: {lacks}. {cause}{advice}\n  - {{name: {name}, {entry}}}"
        )
