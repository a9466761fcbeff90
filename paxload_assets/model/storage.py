"""The model file: a ZIP archive of one JSON document and plain NumPy arrays. Loading it runs no code."""

import io
import json
import os
import zipfile
import zlib
from typing import IO, Any

import numpy as np

from paxload_assets.errors import InputError

from .knowledge import ARRAYS, FLEET, Knowledge, Table

FORMAT = "paxload trip model"
VERSION = 1
File = str | os.PathLike[str] | IO[bytes]


def write_model(file: File, settings: dict[str, Any], known: Knowledge) -> None:
    header = {
        "format": FORMAT,
        "version": VERSION,
        "settings": settings,
        "fleet": known.fleet,
        "arrays": {name: array.tolist() for name, array in known.arrays.items()},
        "tables": sorted(known.tables),
    }
    members = {"model.json": json.dumps(header, indent=1, sort_keys=True, default=float).encode()}
    for name in sorted(known.tables):
        table = known.tables[name]
        for part, array in (("keys", table.keys.astype("<u8")), ("rows", table.rows.astype("<f8"))):
            buffer = io.BytesIO()
            np.save(buffer, np.ascontiguousarray(array), allow_pickle=False)
            members[f"{name}.{part}.npy"] = buffer.getvalue()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in members.items():
            member = zipfile.ZipInfo(name)  # dated 1980 and uncompressed: equal models give equal bytes
            member.create_system = 3
            archive.writestr(member, content)


def read_model(file: File) -> tuple[dict[str, Any], Knowledge]:
    label = os.fspath(file) if isinstance(file, str | os.PathLike) else "the model file"
    try:
        with zipfile.ZipFile(file) as archive:
            header = json.loads(archive.read("model.json"))
            if header["format"] != FORMAT:
                raise ValueError("another format")
            if header["version"] <= VERSION:
                return dict(header["settings"]), _knowledge(header, archive)
    except FileNotFoundError as error:
        raise InputError(f"{label} does not exist") from error
    except (
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        EOFError,
        RuntimeError,
        LookupError,
        TypeError,
        ValueError,
    ) as error:
        raise InputError(f"{label} is damaged, or is not a paxload model: {error}") from error
    raise InputError(
        f"{label} has format version {header['version']}, and this paxload reads up to {VERSION}: "
        "upgrade paxload"
    )


def _knowledge(header: dict[str, Any], archive: zipfile.ZipFile) -> Knowledge:
    def array(name: str) -> np.ndarray:
        return np.load(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)

    known = Knowledge(
        fleet={name: float(header["fleet"][name]) for name in FLEET},
        arrays={name: np.reshape(header["arrays"][name], blank.shape) for name, blank in ARRAYS.items()},
        tables={name: Table(array(f"{name}.keys"), array(f"{name}.rows")) for name in header["tables"]},
    )
    for name, table in known.tables.items():
        if len(table.keys) != len(table.rows) or not np.isfinite(table.rows).all():
            raise ValueError(f"its table {name} is incomplete")
    return known
