"""A stand-in for `python -m` and `python -P`, which forks from a process that has done its imports.

The tests of the workflow's many edits and failures start thousands of jobs, and importing takes
most of each. Those tests use this. The tutorial and each command's fullest tests start real ones.
"""

import atexit
import os
import shlex
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

# Hands its arguments, folder, environment and streams to the server, and ends as the fork does.
_CLIENT = """
import _socket, marshal, posix, sys
server = _socket.socket(_socket.AF_UNIX)
server.connect(sys.argv[1])
streams = b"".join(number.to_bytes(4, sys.byteorder) for number in range(3))
server.sendmsg([b"."], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, streams)])
server.sendall(marshal.dumps((sys.argv[2:], posix.getcwd(), posix.environ)))
posix._exit(int(server.recv(8) or 137))
"""


@cache
def warm_python():
    """The stand-in's path. Its server ends when this process does."""
    folder = tempfile.TemporaryDirectory()
    atexit.register(folder.cleanup)
    address, program = Path(folder.name, "socket"), Path(folder.name, "python")
    real = shlex.quote(sys.executable)
    client = f"exec {real} -IS -c {shlex.quote(_CLIENT)} {address}"
    program.write_text(f'#!/bin/sh\ncase $1 in -m|-P) {client} "$@";; esac\nexec {real} "$@"\n')
    program.chmod(0o755)
    server = subprocess.Popen(
        [sys.executable, "-P", Path(__file__).with_name("warm_server.py"), address, program],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    atexit.register(server.communicate)
    assert server.stdout.readline() == b"ready\n"
    return str(program)
