#!/usr/bin/env python3
"""packaging/wheel_file.py TREE FOLDER: write a bundled tree of Spanreel to FOLDER as a Python wheel.

The wheel holds no Python. Its files go to the environment's bin, lib, libexec and share, where they find one another.
"""

import base64
import hashlib
import platform
import re
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def project_field(name: str) -> str:
    found = re.search(rf'^project\(.* {name} ("[^"]*"|\S+)', (ROOT / "CMakeLists.txt").read_text(), re.MULTILINE)
    assert found, f"CMakeLists.txt gives no {name}"
    return found[1].strip('"')


def metadata() -> str:
    return (
        f"Metadata-Version: 2.1\nName: spanreel\nVersion: {project_field('VERSION')}\n"
        f"Summary: {project_field('DESCRIPTION')}\n"
        "License: MIT; the licences of bundled libraries are in share/doc/spanreel/licences\n"
    )


def bundled_platform() -> str:
    """The bundled libraries are this system's, so they are known to work only with its C library or a later one."""
    major, minor = platform.libc_ver()[1].split(".")[:2]
    return f"manylinux_{major}_{minor}_{platform.machine()}"


def write_wheel(tree: Path, folder: Path, platform_tag: str) -> Path:
    name = f"spanreel-{project_field('VERSION')}"
    tag = f"py3-none-{platform_tag}"
    path = folder / f"{name}-{tag}.whl"
    record: list[str] = []
    with zipfile.ZipFile(path, "w") as wheel:

        def add(place: str, content: bytes, mode: int = 0o100644) -> None:
            entry = zipfile.ZipInfo(place)
            entry.external_attr = mode << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)
            digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
            record.append(f"{place},sha256={digest},{len(content)}")

        for file in sorted(filter(Path.is_file, tree.rglob("*"))):
            place = f"scripts/{file.name}" if file.parent == tree / "bin" else f"data/{file.relative_to(tree)}"
            add(f"{name}.data/{place}", file.read_bytes(), file.stat().st_mode)
        details = f"Wheel-Version: 1.0\nGenerator: spanreel\nRoot-Is-Purelib: false\nTag: {tag}\n"
        add(f"{name}.dist-info/METADATA", metadata().encode())
        add(f"{name}.dist-info/WHEEL", details.encode())
        add(f"{name}.dist-info/LICENSE", (ROOT / "LICENSE").read_bytes())
        add(f"{name}.dist-info/RECORD", "\n".join([*record, f"{name}.dist-info/RECORD,,\n"]).encode())
    return path


if __name__ == "__main__":
    write_wheel(Path(sys.argv[1]), Path(sys.argv[2]), bundled_platform())
