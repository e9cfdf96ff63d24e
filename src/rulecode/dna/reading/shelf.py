"""A temporary file of Python values."""

import os
import pickle
import shutil
import tempfile
from typing import Any

from ...base import limits

IN_MEMORY = 16 * limits.MiB  # a shelf that holds no more needs no file


class Shelf:
    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY)  # noqa: SIM115

    def close(self) -> None:
        self._file.close()

    @property
    def size(self) -> int:
        return self._file.seek(0, os.SEEK_END)

    def put(self, value: object) -> int:
        """Returns the offset at which to get it."""
        offset = self.size
        pickle.dump(value, self._file, pickle.HIGHEST_PROTOCOL)
        return offset

    def get(self, offset: int) -> Any:
        self._file.seek(offset)
        return pickle.load(self._file)


def free_space() -> int:
    """In the folder for temporary files. Where there is none, only a shelf in memory can be had."""
    try:
        return shutil.disk_usage(tempfile.gettempdir()).free
    except OSError:
        return 0
