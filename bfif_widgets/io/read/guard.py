"""One guard around other libraries' parsers, which a small file can make take gigabytes.

The parser runs in a copy of this process, which is ended if it spends more than the file's size
accounts for. That needs Linux. Elsewhere it runs here, behind the checks of its own format.
"""

import os
import pickle
import select
import signal
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from .errors import ReadError, reading_as

_Result = TypeVar("_Result")
_BYTES, _BYTES_A_BYTE = 160 * 2**20, 16
_SECONDS, _SECONDS_A_BYTE = 2.5, 1e-6  # Of the processor, so a busy machine refuses no more.
_GLANCE, _MOST_GLANCES = 0.005, 40_000
_BY_HAND = "If it is sound, open it yourself, and pass the object to read_samples or downscale."


def guarded(parse: Callable[[], _Result], kind: str, size: int) -> _Result:
    """Return what ``parse`` does, for a file of this kind and of so many bytes.

    Its warnings are dropped, and its errors become a ``ReadError``. Import its libraries first.
    """
    if sys.platform != "linux" or not Path("/proc/self/stat").exists():
        return _quietly(parse, kind)
    source, sink = os.pipe()
    most_bytes = _usage(os.getpid())[0] + _BYTES + _BYTES_A_BYTE * size
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # On threads; the copy uses no lock.
        child = os.fork()
    if not child:
        _answer(parse, kind, sink)
    os.close(sink)
    try:
        with open(source, "rb") as pipe:
            _watch(child, source, most_bytes, _SECONDS + _SECONDS_A_BYTE * size, kind)
            answer = pickle.load(pipe)
    except (EOFError, pickle.UnpicklingError):
        raise ReadError(f"The file is not a readable {kind} (its parser broke down).") from None
    finally:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
    if isinstance(answer, ReadError):
        raise answer
    return answer  # type: ignore[no-any-return]


def _quietly(parse: Callable[[], _Result], kind: str) -> _Result:
    with reading_as(kind), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return parse()


def _answer(parse: Callable[[], Any], kind: str, sink: int) -> NoReturn:
    try:
        signal.set_wakeup_fd(-1)
        try:
            answer = _quietly(parse, kind)
        except ReadError as error:
            answer = error
        with open(sink, "wb") as pipe:
            pickle.dump(answer, pipe, pickle.HIGHEST_PROTOCOL)
    finally:
        os._exit(0)


def _watch(child: int, source: int, most_bytes: int, most_seconds: float, kind: str) -> None:
    """Wait until the answer begins."""
    waiting = select.poll()
    waiting.register(source, select.POLLIN)
    for _ in range(_MOST_GLANCES):
        if waiting.poll(1_000 * _GLANCE):
            return
        memory, seconds = _usage(child)
        if memory > most_bytes or seconds > most_seconds:
            break
    raise ReadError(
        f"The {kind} takes more memory or time to open than the limit for its size. {_BY_HAND}"
    )


def _usage(process: int) -> tuple[int, float]:
    """Return a process's resident bytes, and the processor's time that it has had."""
    fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    ticks = int(fields[11]) + int(fields[12])
    return int(fields[21]) * os.sysconf("SC_PAGE_SIZE"), ticks / os.sysconf("SC_CLK_TCK")
