"""How large a checkpoint's blocks may become, which is checked before any is unpacked."""

import json
import math
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from cvrp_bcp.checkpoints.format import Checkpoint
from instances.errors import InputError
from pricing.support.host import MEGABYTE

FREE_MEGABYTES, BYTES_PER_ARC, BYTES_PER_BYTE = 256, 64, 100
"""A block may take the sum of these: once, for each pair of nodes, and for each of its bytes."""
_CHUNK = 2**16
"""Of packed bytes, which grow about a thousand times at most."""
_JSON_GROWTH = 4
"""Python's objects take several times their text."""


def _chunks(block: bytes) -> Iterator[bytes]:
    stream = zlib.decompressobj()
    for start in range(0, len(block), _CHUNK):
        yield stream.decompress(block[start : start + _CHUNK])
    if not stream.eof:
        raise ValueError("a block is cut short")


def _array_bytes(line: bytes) -> tuple[int, int]:
    """Of the arrays that the line describes, as they are stored and as they are held."""
    sizes = [(0, 0)]

    def count(fields: dict[str, Any]) -> None:
        if "array" in fields:
            shape, is_bits = fields["shape"], fields["stored"] == "bits"
            if not all(type(length) is int and length >= 0 for length in shape):
                raise ValueError("an array has no valid shape")
            entries = math.prod(shape)
            stored = -(-entries // 8) if is_bits else entries * np.dtype(fields["stored"]).itemsize
            sizes.append((stored, entries * max(1, np.dtype(fields["array"]).itemsize)))

    json.loads(line, object_hook=count)
    return sum(stored for stored, _ in sizes), sum(max(size) for size in sizes)


def _check_block(block: bytes, nodes: int) -> None:
    limit = FREE_MEGABYTES * MEGABYTE + BYTES_PER_ARC * nodes**2 + BYTES_PER_BYTE * len(block)
    too_large = InputError(
        f"the checkpoint is damaged: a block of {len(block)} bytes unpacks to more than its limit "
        f"of {limit // MEGABYTE} MB"
    )
    chunks, head = _chunks(block), bytearray()
    for chunk in chunks:
        head += chunk
        if b"\n" in chunk or _JSON_GROWTH * len(head) > limit:
            break
    end = head.find(b"\n") + 1 or len(head)
    if _JSON_GROWTH * end > limit:
        raise too_large
    stored, held = _array_bytes(bytes(head[:end]))
    if _JSON_GROWTH * end + held > limit:
        raise too_large
    left = stored - (len(head) - end)
    while left >= 0 and (rest := next(chunks, None)) is not None:
        left -= len(rest)
    if left:
        raise ValueError("a block unpacks to more or less than it describes")


def check_sizes(checkpoint: Checkpoint, nodes: int) -> None:
    blocks = {checkpoint.experience}
    if (search := checkpoint.search) is not None:
        blocks |= {search.common, *(part for n in search.nodes for part in (n.lp, n.domain))}
    try:
        for block in blocks:
            _check_block(block, nodes)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, RecursionError, zlib.error) as error:
        raise InputError(f"the checkpoint is damaged: {error!s:.80}") from None
