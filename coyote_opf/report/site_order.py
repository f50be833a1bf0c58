"""Identical devices in the order of their sites. A search leaves them in any order."""

import pandas as pd

from coyote_opf.experiment.results import Results

NOTE = "Open switches and identical devices are numbered in the order of their sites."


def device_names(results: Results, solution: pd.Series) -> dict[str, str]:
    """From a stored name, such as DG3, to the one that is shown."""
    names: dict[str, str] = {}
    for group in results.outline.like_sites if results.outline else []:
        by_site = solution.filter(group).sort_values(kind="stable").index
        names |= {_device(old): _device(new) for old, new in zip(by_site, group, strict=False)}
    return names


def in_site_order(results: Results, solution: pd.Series) -> pd.Series:
    names = device_names(results, solution)

    def shown(control: str) -> str:
        device, underscore, rest = control.partition("_")
        return names.get(device, device) + underscore + rest

    return solution.rename(shown).reindex(solution.index)


def site_order_notes(results: Results) -> list[str]:
    return [NOTE] * bool(results.outline and results.outline.like_sites)


def _device(control: str) -> str:
    return control.partition("_")[0]
