"""How values travel to the page. `web/data.js` is the other end."""

import base64
import gzip
import json
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._model.geometry import Array

Json = dict[str, Any]
"""Never keyed by a user's name, which could clash with JavaScript's own."""


def packed(values: ArrayLike, dtype: str = "float32") -> Json:
    """A long array, flattened, which the page reads as a typed array."""
    data = np.asarray(values).astype(np.dtype(dtype).newbyteorder("<")).tobytes()
    return {"dtype": dtype, "bytes": base64.b64encode(data).decode()}


def matrix(pose: Array) -> list[float]:
    """A 4x4 pose by columns, as three.js has it."""
    return [round(value, 7) for value in pose.T.ravel().tolist()]


def encode(data: Json) -> str:
    """Gzipped JSON in base64, so that no name can be taken for markup."""
    # JSON has no word for NaN or infinity, which an invalid plan may hold.
    finite = json.loads(json.dumps(data), parse_constant=lambda _: None)
    text = json.dumps(finite, separators=(",", ":"))
    return base64.b64encode(gzip.compress(text.encode(), compresslevel=6, mtime=0)).decode()
