"""The simulator's process, which lives no longer than its owner."""

import contextlib
import io
import json
import os
import struct
import subprocess
import sys
import threading
import weakref
from typing import Any, cast

from ._node import simulator_command
from .errors import SimulatorError

LENGTH = struct.Struct("d")

_running: "weakref.WeakSet[Process]" = weakref.WeakSet()

# A simulator with bots gets this long to end them, and as long again after SIGTERM.
SHUTDOWN_GRACE_SECONDS = 2


def _end(child: "subprocess.Popen[bytes]", owner: int, has_bots: threading.Event) -> None:
    for pipe in (child.stdin, child.stdout):
        if pipe:
            pipe.close()
    if os.getpid() == owner:
        for signal_it in (child.terminate, child.kill) if has_bots.is_set() else ():
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(SHUTDOWN_GRACE_SECONDS)
            signal_it()
        child.kill()
        child.wait()
    else:
        # It is the parent's, and this process must neither wait for it nor warn of it.
        child.returncode = 0


def _disown_after_fork() -> None:
    # The simulator ends when its input closes, which a forked copy of the pipe would prevent.
    for process in list(_running):
        process.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_after_fork)


def _widen(pipe: io.FileIO) -> io.FileIO:
    """A frame that does not fit into the pipe makes the two processes take turns several times."""
    if sys.platform == "linux":
        import fcntl

        with contextlib.suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 2**18)
    return pipe


class Process:
    def __init__(self) -> None:
        # In a session of its own, so that a Ctrl-C that Python survives, as in a notebook, does not end it.
        command = [*simulator_command(), "batch"]
        self._child = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0, start_new_session=True
        )
        self._write = _widen(cast(io.FileIO, self._child.stdin)).write
        self._read_into = _widen(cast(io.FileIO, self._child.stdout)).readinto
        self.has_bots = threading.Event()
        self._finalizer = weakref.finalize(self, _end, self._child, os.getpid(), self.has_bots)
        self.pid = self._child.pid
        self.is_open = True
        _running.add(self)

    def close(self) -> None:
        self.is_open = False
        self._finalizer()

    def greet(self, message: object) -> Any:
        text = json.dumps(message, default=lambda value: value.tolist()).encode()
        return self.exchange(memoryview(LENGTH.pack(len(text)) + text), memoryview(bytearray(LENGTH.size)))

    def exchange(self, request: memoryview, frame: memoryview) -> Any:
        """Sends the request and fills the frame. Returns the message that follows the frame, if one does."""
        try:
            sent = self._write(request)
            while sent < len(request):
                sent += self._write(request[sent:])
            self._fill(frame)
            (length,) = LENGTH.unpack_from(frame)
            return json.loads(bytes(self._fill(memoryview(bytearray(int(length)))))) if length else None
        except BaseException as error:
            # After half an exchange, as on Ctrl-C, the next frame would be misread.
            self.close()
            if isinstance(error, BrokenPipeError | EOFError):
                raise SimulatorError(
                    f"the simulator has ended, with code {self._child.returncode}; call reset to start anew"
                ) from None
            raise

    def _fill(self, target: memoryview) -> memoryview:
        rest = target
        while True:
            size = self._read_into(rest)
            if size == len(rest):
                return target
            if not size:
                raise EOFError
            rest = rest[size:]
