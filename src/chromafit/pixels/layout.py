"""Where chroma samples lie: formats and sitings."""

from typing import NamedTuple

from chromafit.common.errors import ChromafitError, choose

Offset = tuple[float, float]  # (row, column) inside the block, in pixels from its top-left one

BLOCK_ROWS = {"420": 2, "422": 1}  # a block is always two pixels wide
MAX_PIXELS = 250_000_000


class Siting(NamedTuple):
    u: Offset
    v: Offset

    @classmethod
    def both(cls, row: float, column: float) -> "Siting":
        return cls((row, column), (row, column))

    def in_format(self, format: str) -> "Siting":
        """4:2:2 keeps every row, so only the column offsets remain."""
        return self if format == "420" else Siting((0, self.u[1]), (0, self.v[1]))


CENTRE = Siting.both(0.5, 0.5)
LEFT = Siting.both(0.5, 0)
RIGHT = Siting.both(0.5, 1)
TOP_LEFT = Siting.both(0, 0)
SITINGS = {"centre": CENTRE, "left": LEFT, "top-left": TOP_LEFT, "right": RIGHT}
_SPELLINGS = {"center": "centre", "topleft": "top-left"}


def parse_siting(siting: str | Siting) -> Siting:
    if isinstance(siting, str):
        return SITINGS[choose("siting", _SPELLINGS.get(siting.lower(), siting), SITINGS)]
    if any(offset not in (0, 0.5, 1) for plane in siting for offset in plane):
        raise ChromafitError(f"a siting's offsets must be 0, 0.5 or 1, not {siting}")
    (u_row, u_column), (v_row, v_column) = siting
    return Siting((u_row, u_column), (v_row, v_column))


def parse_format(format: str | int) -> str:
    return choose("chroma format", str(format).replace(":", ""), BLOCK_ROWS)


def chroma_shape(height: int, width: int, format: str) -> tuple[int, int]:
    if format == "444":
        return height, width
    return -(-height // BLOCK_ROWS[format]), -(-width // 2)


def check_size(width: int, height: int, name: object) -> None:
    """Refuse a size before memory is taken for it."""
    if width < 1 or height < 1:
        raise ChromafitError(f"{name}: the size {width}x{height} holds no pixels")
    if width * height > MAX_PIXELS:
        raise ChromafitError(
            f"{name}: {width}x{height} is over the limit of {MAX_PIXELS // 10**6} megapixels"
        )
