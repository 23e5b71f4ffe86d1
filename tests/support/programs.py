"""Running the command line, FFmpeg, and stand-ins for codecs."""

import json
import os
import re
import subprocess
import sys

import pytest

from chromafit.common.digests import digest_file
from chromafit.common.ffmpeg_path import find_ffmpeg
from support.warm_python import warm_python

CHROMAFIT = [sys.executable, "-m", "chromafit"]
_TIMEOUT = 900  # seconds


def cli(*arguments, cwd=None, data=b"", env=None, program="chromafit"):
    """Run the program. Python's own variables in `env` get a real interpreter, which reads them."""
    env = env or {}
    is_real = any(name.startswith("PYTHON") for name in env)
    done = subprocess.run(
        [sys.executable if is_real else warm_python(), "-m", program, *map(str, arguments)],
        input=data,
        capture_output=True,
        cwd=cwd,
        env=os.environ | env,
        timeout=_TIMEOUT,
    )
    done.stderr = done.stderr.decode()
    return done


def succeeds(*arguments, **options):
    done = cli(*arguments, **options)
    assert done.returncode == 0, done.stderr
    return done


def error_line(done):
    """The one message of a failed command."""
    assert done.returncode != 0
    assert "Traceback" not in done.stderr
    (line,) = [line for line in done.stderr.splitlines() if line.startswith("chromafit: error:")]
    return line


def ffmpeg(arguments, data=b""):
    command = [find_ffmpeg(), "-v", "error", *arguments.split()]
    return subprocess.run(command, input=data, capture_output=True, check=True).stdout


def skip_unless_coded_by_this_ffmpeg(results):
    coded_by = json.loads((results / "manifest.json").read_text())["codecs"]["vvenc"]
    if coded_by["programs_sha256"] != digest_file(find_ffmpeg()):
        pytest.skip("the cached encodes are of another build of FFmpeg")


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)
    return path


# It stores its input with a tail that shrinks as the QP grows, and obeys a file named `fault`.
_STAND_IN = """#!/bin/sh
here=$(dirname "$0")
fault=$(cat "$here/fault" 2> /dev/null)
[ "$1" = --help ] && echo "VVCSoftware: VTM {role} Version {version} [Linux]" && exit 1
{body}
"""
_ENCODER = """while [ "$1" != -q ]; do shift; done
echo "$2" >> "$here/encodes"
case $fault in
    crash) kill -SEGV $$ ;;
    hang) sleep 600 ;;
    "hang at $2") touch "$here/hanging"; sleep 600 ;;
    silent) exit 0 ;;
esac
cp in.yuv encoded.yuv
{ cat in.yuv; head -c $((64 - $2)) /dev/zero; } > stream.vvc
wc -c < in.yuv | xargs printf %012d >> stream.vvc
[ "$fault" = short ] && head -c 5 in.yuv > encoded.yuv
exit 0
"""
_DECODER = """head -c "$(tail -c 12 stream.vvc | sed 's/^0*//')" stream.vvc > decoded.yuv
[ "$fault" = "short decode" ] && head -c 5 stream.vvc > decoded.yuv
[ "$fault" = drift ] && printf '\\1\\2\\3' | dd of=decoded.yuv conv=notrunc 2> /dev/null
exit 0
"""


class StandInVtm:
    def __init__(self, folder, version="8.0", suffix="Static"):
        self.folder, self.bin = folder, folder / "bin"
        for role, body in (("Encoder", _ENCODER), ("Decoder", _DECODER)):
            text = _STAND_IN.format(role=role, version=version, body=body)
            script(self.bin / f"{role}App{suffix}", text)
        for structure in ("intra", "randomaccess", "lowdelay"):
            script(folder / "cfg" / f"encoder_{structure}_vtm.cfg", "# empty\n")

    def fail(self, fault):
        (self.bin / "fault").write_text(fault)

    def take_encodes(self):
        """The QPs that were encoded since the last call."""
        record = self.bin / "encodes"
        qps = sorted(map(int, record.read_text().split())) if record.exists() else []
        record.unlink(missing_ok=True)
        return qps


def notes(done):
    """All that a command noted, as one text."""
    return "\n".join(re.findall(r"^chromafit: note: .*", done.stderr, re.MULTILINE))


def encodes_in(folder):
    """The names of a study's cached encodes."""
    return {path.name for path in folder.glob("work/cache/encodes/*/*.bin")}
