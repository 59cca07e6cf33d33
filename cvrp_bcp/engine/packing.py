"""Plain data as bytes, and back. Reading them runs no code."""

import json
import math
import zlib
from typing import Any

import numpy as np

Plain = dict[str, Any]
"""What JSON can hold, with NumPy arrays and infinities."""


def _stored(array: Any) -> tuple[str, bytes]:
    """Flags as bits, and integers in the smallest type that holds them."""
    if array.dtype == np.bool_:
        return "bits", np.packbits(array, axis=None).tobytes()
    kind = array.dtype
    if kind.kind in "iu":
        least, most = int(array.min(initial=0)), int(array.max(initial=0))
        sizes = (np.uint8, np.int16, np.int32)
        kind = next(
            (k for k in sizes if np.iinfo(k).min <= least and most <= np.iinfo(k).max), kind
        )
    kind = np.dtype(kind).newbyteorder("<")
    return kind.str, array.astype(kind, copy=False).tobytes()


def pack(plain: Plain) -> bytes:
    """One line of JSON, and then the arrays that it describes, compressed together."""
    arrays = []

    def describe(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        stored, data = _stored(value)
        arrays.append(data)
        return {"array": value.dtype.name, "shape": value.shape, "stored": stored}

    line = json.dumps(plain, default=describe, separators=(",", ":")).encode() + b"\n"
    # Looking for runs alone is several times quicker on a pool of routes, and loses little.
    is_large = sum(map(len, arrays)) > 2**20
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE if is_large else zlib.Z_DEFAULT_STRATEGY)
    return b"".join([*map(packer.compress, (line, *arrays)), packer.flush()])


def unpack(packed: bytes) -> Plain:
    data = zlib.decompress(packed)
    offset = end = data.index(b"\n") + 1

    def read(fields: Plain) -> Any:
        nonlocal offset
        if "array" not in fields:
            return fields
        count, is_bits = math.prod(fields["shape"]), fields["stored"] == "bits"
        kind, length = (np.uint8, -(-count // 8)) if is_bits else (fields["stored"], count)
        array = np.frombuffer(data, kind, length, offset)
        offset += array.nbytes
        array = np.unpackbits(array, count=count) if is_bits else array
        return array.astype(fields["array"]).reshape(fields["shape"])

    plain: Plain = json.loads(data[:end], object_hook=read)
    return plain
