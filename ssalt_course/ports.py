"""Choose a port on the loopback address."""

import errno
import os
import socket

from ssalt_course.errors import CommandError

LOOPBACK = "127.0.0.1"


def choose_port(wanted: int | None, *, usual: int) -> int:
    """Return the wanted port if it is free; with no wish, the first free one from `usual` up."""
    if wanted is not None and not 0 < wanted < 65536:
        raise CommandError(f"--port must be from 1 to 65535, not {wanted}.")
    for port in range(usual, usual + 100) if wanted is None else [wanted]:
        with socket.socket() as probe:
            if os.name == "posix":
                # As servers do, so that a port closed a moment ago counts as free.
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind((LOOPBACK, port))
            except OSError as error:
                reason = "already in use" if error.errno == errno.EADDRINUSE else "not allowed"
            else:
                return port
    raise CommandError(f"port {port} is {reason}; choose another with --port.")
