"""A child process's line to its parent."""

import os
from typing import BinaryIO


def take_standard_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move the pipes from and to the parent off standard input and output, which then lead nowhere.

    What a library prints must not get among the replies. And on Windows, loading scipy or Open3D inspects standard
    input, which hangs while a thread waits to read it: https://github.com/numpy/numpy/issues/24290
    """
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "r+b") as nowhere:
        os.dup2(nowhere.fileno(), 0)
        os.dup2(nowhere.fileno(), 1)
    return requests, replies
