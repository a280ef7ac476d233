"""A guard around other libraries' parsers, in which a small file can take gigabytes.

A parser runs in a separate process, which is killed if it takes more memory or time than the file's
size justifies. Forking the user's program would not be safe, since another of its threads may hold
a lock. So a helper process without threads is started once, and the helper forks for each file.

That needs Linux. Elsewhere the parser runs in this process, protected only by the checks for its
format.
"""

import atexit
import math
import os
import pickle
import select
import signal
import socket
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from .errors import ReadError, reading_as

_Result = TypeVar("_Result")
_BYTES, _BYTES_A_BYTE = 160 * 2**20, 16
# This is CPU time, so that a busy machine does not refuse more files.
_SECONDS, _SECONDS_A_BYTE = 2.5, 1e-6
_SECONDS_BETWEEN_CHECKS, _LONGEST_WAIT = 0.005, 200
_OPEN_IT_YOURSELF = (
    "If it is sound, open it yourself, and pass the object to read_samples or downscale."
)


class _Helper:
    """The process that forks the parsers. It ends when this program closes its socket."""

    def __init__(self) -> None:
        self._socket, helpers_end = socket.socketpair(type=socket.SOCK_SEQPACKET)
        path = [os.fspath(folder) for folder in sys.path]
        start = f"import sys; sys.path[:] = {path!r}; from {__name__} import serve; serve()"
        with helpers_end:
            self._process = subprocess.Popen(
                [sys.executable, "-c", start],
                stdin=helpers_end.fileno(),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                start_new_session=True,  # Ctrl-C should reach only the user's program.
            )

        atexit.register(self._close)

    def _close(self) -> None:
        self._socket.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(1)

    def fork(self, modules: Sequence[str]) -> socket.socket:
        """Return a connection to a new process, in which these modules are already imported."""
        ours, parsers_end = socket.socketpair()
        with parsers_end:
            socket.send_fds(self._socket, [" ".join(modules).encode()], [parsers_end.fileno()])
        ours.setblocking(True)  # Ignore any default timeout that the program has set.
        return ours


_helpers: list[_Helper] = []


def guarded(parse: Callable[[], _Result], kind: str, size: int, *libraries: str) -> _Result:
    """Call ``parse`` under the guard and return its result. The file has ``size`` bytes.

    ``parse`` must be picklable, and ``libraries`` are the modules that it imports. Its warnings are
    dropped, and its errors become a ``ReadError`` that names the ``kind`` of file.
    """
    if sys.platform != "linux" or not (sys.executable and Path("/proc/self/stat").exists()):
        return _quietly(parse, kind)
    most_seconds = _SECONDS + _SECONDS_A_BYTE * size
    modules = [f"{__package__}.reader", *libraries]
    try:
        with _connect(modules) as connection, connection.makefile("rb") as answers:
            parser, first_bytes = pickle.loads(connection.recv(4096))
            try:
                connection.sendall(pickle.dumps((parse, kind, most_seconds)))
                most_bytes = first_bytes + _BYTES + (_BYTES_A_BYTE + 1) * size
                _watch(parser, connection, most_bytes, most_seconds, kind)
            except BaseException:
                with suppress(ProcessLookupError):
                    os.kill(parser, signal.SIGKILL)
                raise
            answer = pickle.load(answers)
    except (EOFError, ConnectionError, pickle.UnpicklingError):
        raise ReadError(f"The file is not a readable {kind} (its parser broke down).") from None
    if isinstance(answer, ReadError):
        raise answer
    return answer  # type: ignore[no-any-return]


def _connect(modules: Sequence[str]) -> socket.socket:
    """Ask the helper for a parser. Start a helper if there is none, or if the last has died."""
    with suppress(IndexError, OSError):
        return _helpers[-1].fork(modules)
    _helpers.append(helper := _Helper())
    return helper.fork(modules)


def _watch(
    parser: int, connection: socket.socket, most_bytes: int, most_seconds: float, kind: str
) -> None:
    """Wait until the answer begins, or raise an error if the parser passes a limit first."""
    waiting, deadline = select.poll(), time.monotonic() + _LONGEST_WAIT
    waiting.register(connection, select.POLLIN)
    while not waiting.poll(1_000 * _SECONDS_BETWEEN_CHECKS):
        with suppress(FileNotFoundError, ProcessLookupError):  # The parser has just ended.
            memory, seconds = _usage(parser)
            if memory > most_bytes or seconds > most_seconds or time.monotonic() > deadline:
                raise ReadError(
                    f"The {kind} takes more memory or time to open than the limit for its size. "
                    f"{_OPEN_IT_YOURSELF}"
                )


def _usage(process: int) -> tuple[int, float]:
    """Return a process's resident memory in bytes, and its CPU time in seconds."""
    fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    ticks = int(fields[11]) + int(fields[12])
    return int(fields[21]) * os.sysconf("SC_PAGE_SIZE"), ticks / os.sysconf("SC_CLK_TCK")


def _quietly(parse: Callable[[], _Result], kind: str) -> _Result:
    with reading_as(kind), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return parse()


def serve() -> NoReturn:
    """Run the helper: fork a parser for each connection that arrives on the standard input."""
    requests = socket.socket(fileno=0)
    requests.setblocking(True)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # Linux then removes the parsers that have ended.
    while True:
        modules, connections, *_ = socket.recv_fds(requests, 4096, 1)
        if not connections:
            os._exit(0)
        for name in modules.decode().split():
            import_module(name)
        first_bytes = _usage(os.getpid())[0]
        if not os.fork():
            requests.close()
            _parse(socket.socket(fileno=connections[0]), first_bytes)
        os.close(connections[0])


def _parse(connection: socket.socket, first_bytes: int) -> NoReturn:
    """Run one parser, in a process that the helper has forked."""
    import resource

    try:
        connection.setblocking(True)
        connection.sendall(pickle.dumps((os.getpid(), first_bytes)))
        parse, kind, most_seconds = pickle.load(connection.makefile("rb"))
        # This limit ends the parser even if the user's program, which watches it, is killed.
        with suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_CPU, (math.ceil(4 * most_seconds),) * 2)
        answer: Any
        try:
            answer = _quietly(parse, kind)
        except ReadError as error:
            answer = error
        with connection.makefile("wb") as answers:
            pickle.dump(answer, answers, pickle.HIGHEST_PROTOCOL)
    finally:
        os._exit(0)
