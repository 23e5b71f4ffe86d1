"""What releases of the workflow had, and that today's must still recognise."""

from typing import Any

# By the upsampler that it aims at: the closed loop's name in the checksums of ed55997's rows.
FIRST_LOOP_VERSIONS = {
    "any": "be285be45506aab20fa2af8505703afd546cf3cf992a121417ad560cdbbdcac1",
    "copy": "3974ef6219fc6fe63b9dc4be409f5ba815c18e8a5c8b708fdc1382fed2cbc822",
    "bilinear": "020b4a0a65c979968c28d76a7553acae5e99d9cc51b05a53b3fae2fd3b230317",
    "bicubic": "59e21aa5f402c9024134a6d9e0537193ffe149ed0b991c7ea6c671822e29b48b",
    "lanczos": "f4b038d3d0367d13ea0cfb6618ccab0bd479580854a850d480a627c486970e6e",
    "guided": "510045fda8fecd7c9359c93e9b4ad66cc1fb35d8e3e4dfcdf6420019496bbc66",
}


class Receipts:
    """It made Snakemake run stale jobs again. Each job's own stamp does so now, without it."""

    def __init__(self, dag: Any, *, writes: bool) -> None:
        pass
