"""Lets pip and uv build Spanreel from its source (PEP 517). The result uses the libraries of the machine it is on."""

import io
import os
import platform
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from wheel_file import ROOT, metadata, project_field, write_wheel


def require_packages() -> None:
    asked = subprocess.run(
        [ROOT / "scripts/install-packages", "--list-missing", "build", "run"],
        check=True,
        stdout=subprocess.PIPE,
        text=True,
    )
    if missing := asked.stdout.strip():
        sys.exit(f"Spanreel needs more packages to be built. Install them with:\n\n  sudo apt-get install {missing}\n")
    if not shutil.which("cmake"):
        sys.exit("Spanreel needs CMake, and the equivalents of the packages in scripts/install-packages.")


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: str | None = None) -> str:
    require_packages()
    with tempfile.TemporaryDirectory() as scratch:
        build, tree = Path(scratch, "build"), Path(scratch, "tree")
        subprocess.run(["cmake", "-S", ROOT, "-B", build, "-G", "Ninja", "-DCMAKE_BUILD_TYPE=Release"], check=True)
        subprocess.run(["cmake", "--build", build, "--parallel", str(os.cpu_count() or 1)], check=True)
        subprocess.run(["cmake", "--install", build, "--prefix", tree, "--strip"], check=True)
        return write_wheel(tree, Path(wheel_directory), f"linux_{platform.machine()}").name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    """Holds the files that git tracks."""
    name = f"spanreel-{project_field('VERSION')}"
    tracked = subprocess.run(["git", "ls-files", "-z"], cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout
    with tarfile.open(Path(sdist_directory, f"{name}.tar.gz"), "w:gz") as archive:
        for file in tracked.rstrip("\0").split("\0"):
            archive.add(ROOT / file, f"{name}/{file}")
        details = metadata().encode()
        entry = tarfile.TarInfo(f"{name}/PKG-INFO")
        entry.size = len(details)
        archive.addfile(entry, io.BytesIO(details))
    return f"{name}.tar.gz"
