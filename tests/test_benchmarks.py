"""The benchmarks still run, and still agree with their peers. Nothing here is timed."""

import pytest


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")  # the peers' own
@pytest.mark.parametrize(
    "part", "speed growth scripts accuracy inference real panels two_series dask".split()
)
def test_at_toy_size(part, capsys, request):
    for peer in ("dask", "duckdb", "numbagg", "polars", "skyborn", "talib", "xskillscore", "york"):
        pytest.importorskip(peer)
    if part == "real":
        request.getfixturevalue("public")
    from benchmarks.__main__ import main

    main([part, "--toy"])
    assert capsys.readouterr().out.count("\n|") > 2
