"""zlib on a piece of the source code of one of Python's own modules. The seed picks the piece."""

import functools
import importlib
import inspect
import time
import zlib

PIECE = 40_000  # bytes


@functools.cache
def source(module: str) -> bytes:
    return inspect.getsource(importlib.import_module(module)).encode()


def compress(config: dict, instance: str, seed: int) -> dict[str, float]:
    start = seed % (len(source(instance)) - PIECE)
    text = source(instance)[start : start + PIECE]
    window, memory = config["window_bits"], config["memory_level"]
    strategy = getattr(zlib, f"Z_{config['strategy'].upper()}", zlib.Z_DEFAULT_STRATEGY)
    started = time.process_time()
    packer = zlib.compressobj(config["level"], zlib.DEFLATED, window, memory, strategy)
    size = len(packer.compress(text) + packer.flush())
    return {
        "size": 100 * size / PIECE,  # percent
        "millis": 1000 * (time.process_time() - started),
        "memory": ((4 << window) + (512 << memory)) / 1024,  # kB, as zlib's manual gives it
    }
