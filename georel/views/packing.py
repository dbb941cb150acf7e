"""Plain data with numpy arrays in it, as one compressed string; static/unpack.js reads it.

The bytes are the length of a JSON header, the header, then each distinct array. Base 64 holds
nothing that HTML, JavaScript or Jinja acts on, so users' text is safe whatever it says.
"""

import base64
import json
import zlib
from typing import Any

import numpy as np
import pandas as pd


def pack(data: dict[str, Any]) -> str:
    """Pack data whose arrays are bool, int32, float32, float64, or objects that are text."""
    body, starts = bytearray(), dict[bytes, int]()

    def store(array: np.ndarray) -> dict[str, Any]:
        if array.dtype == object:
            stored = json.dumps(array.tolist(), separators=(",", ":")).encode()
        else:  # All first bytes, then all second bytes, and so on: like bytes compress far better.
            stored = np.ascontiguousarray(array).view("u1").reshape(-1, array.itemsize).T.tobytes()
        if stored not in starts:
            starts[stored] = len(body)
            body.extend(stored)
        return {"$array": array.dtype.name, "start": starts[stored], "size": len(stored)}

    header = json.dumps(data, default=store, allow_nan=False, separators=(",", ":")).encode()
    whole = len(header).to_bytes(4, "little") + header + body
    return base64.b64encode(zlib.compress(whole, 4)).decode("ascii")


def words(values: pd.Series) -> dict[str, Any]:
    """A column as text, each distinct value once. A missing value has the code -1."""
    codes, distinct = pd.factorize(values.map(str, na_action="ignore"))
    return {"codes": codes.astype(np.int32), "words": np.asarray(distinct, object)}


def numbers(values: Any) -> np.ndarray:
    """Values to seven digits, with NaN for a missing one. A tiny value never becomes zero."""
    exact = pd.Series(values).to_numpy(np.float64, na_value=np.nan)
    return np.where(exact > 0, np.maximum(exact, 1e-37), exact).astype(np.float32)


def steps(degrees: np.ndarray) -> np.ndarray:
    """Coordinates as steps from one to the next, in millionths of a degree."""
    return np.diff(np.rint(degrees * 1e6).astype(np.int32), prepend=np.int32(0))
