"""Save what the pdlinreg on the path writes and promises: `python -m tests.released.write NAME`.

Run it once for each release, with that release installed. The folder never changes afterwards.
"""

import inspect
import json
import pickle
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import pdlinreg

from .cases import CASES, DEFAULTS, DIFFERENCES, GRID, difference, predictions, statistics


def arguments(function):
    """Each argument's name, kind and default, with those that `**options` stands for."""
    found = []
    for name, parameter in inspect.signature(function, eval_str=False).parameters.items():
        if str(parameter.annotation).startswith("Unpack"):
            keys = eval(parameter.annotation, function.__globals__).__args__[0].__optional_keys__
            found += [[key, "KEYWORD_ONLY", None] for key in sorted(keys)]
        else:
            found.append([name, parameter.kind.name, repr(parameter.default)])
    return found


def interface():
    found = {"fdr": arguments(pdlinreg.fdr)}
    for owner in (name for name in pdlinreg.__all__ if name.endswith("Accessor")):
        for name, verb in inspect.getmembers(getattr(pdlinreg, owner), inspect.isfunction):
            if not name.startswith("_"):
                found[f"{owner}.{name}"] = arguments(verb)
    return found


def save(line, path):
    path.with_suffix(".pickle").write_bytes(pickle.dumps(line, protocol=4))
    if not isinstance(line, xr.Dataset):
        table = line.to_frame() if isinstance(line, pd.Series) else line
        table.to_parquet(path.with_suffix(".parquet"))
        return
    line.to_netcdf(path.with_suffix(".nc"), engine="netcdf4" if "dates" in path.name else "scipy")
    with tempfile.TemporaryDirectory() as store:
        line.to_zarr(store, mode="w", zarr_format=2)
        shutil.make_archive(path.with_suffix(".zarr"), "zip", store)


def main(name):
    folder = Path(__file__).with_name(name)
    folder.mkdir()
    lines = {}
    for case, (data, verb, options) in CASES.items():
        line = getattr(data.linreg, verb)(**options)
        save(line, folder / case)
        lines[case] = {
            "holds": list(line.keys()),
            "format": line.attrs["linreg_format"],
            "predictions": predictions(data, line),
        }
    differences = {}
    for case, data in DIFFERENCES.items():
        line = difference(data)
        save(line, folder / case)
        differences[case] = np.ravel(line["p_value"]).tolist()
    (folder / "accessor.pickle").write_bytes(pickle.dumps(GRID.linreg, protocol=4))
    promised = {
        "written with": {module.__name__: module.__version__ for module in (np, pd, xr)},
        "exports": pdlinreg.__all__,
        "statuses": GRID.linreg.fit("x", "y").status.flag_meanings.split(),
        "default statistics": [statistics(*call, None) for call in DEFAULTS],
        "all statistics": [statistics(*call, "all") for call in DEFAULTS],
        "arguments": interface(),
        "lines": lines,
        "differences": differences,
    }
    entries = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in promised.items()]
    (folder / "promised.json").write_text("{\n" + ",\n".join(entries) + "\n}\n")


if __name__ == "__main__":
    main(sys.argv[1])
