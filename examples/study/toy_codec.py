"""A stand-in for your encoder and decoder: it drops each sample's low bits, and packs the rest.

python3 toy_codec.py encode INPUT BITSTREAM QP
python3 toy_codec.py decode BITSTREAM OUTPUT QP
"""

import lzma
import sys
from pathlib import Path

action, source, target, qp = sys.argv[1:]
data, step = Path(source).read_bytes(), 2 ** int(qp)
if action == "encode":
    Path(target).write_bytes(lzma.compress(data.translate(bytes(v // step for v in range(256)))))
else:
    levels = bytes(min(255, level * step + step // 2) for level in range(256))
    Path(target).write_bytes(lzma.decompress(data).translate(levels))
