import functools
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

from coyote_opf.files.bundled import bundled

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@functools.cache
def _few_systems(kind):
    names = ("ieee30", "ieee30_strict", "feeder33_211kw_dg", "feeder33_dg")
    return {name: path for name, path in bundled(kind).items() if name in names}


@pytest.fixture(autouse=True)
def _few_other_systems(request, monkeypatch):
    """`verify` tries a failing table on other systems. Only the end-to-end tests offer all."""
    if not request.node.get_closest_marker("end_to_end"):
        monkeypatch.setattr("coyote_opf.problem.auditing.identifying.bundled", _few_systems)
