#!/usr/bin/env python3
"""packaging/bundle.py TREE: add Qt, the other libraries, fonts and their licences to an installed tree of Spanreel.

The tree then runs from any place. It needs a Debian system, whose packages say where each file comes from.
"""

import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

SYSTEM = Path("/usr/lib") / sysconfig.get_config_var("MULTIARCH")

# Every system has these, and they must match its loader.
RUNTIME = re.compile(r"ld-linux|lib(c|m|dl|rt|pthread|resolv|stdc\+\+|gcc_s)\.so")
# Only plugins need these, and the program works without those. GStreamer must match its own plugins, and TIFF's
# library would bring code under the GPL.
LEFT_TO_THE_USER = re.compile(r"libgst|libtiff")
# Another system's library of the same name may have another interface, so ours is always used. For the rest the
# system's goes first: it gets security updates, and its drivers and codecs are built against it.
ALWAYS_OURS = re.compile(r"lib(Qt6|absl_|grpc|gpr|upb|address_sorting|protobuf|re2|simdjson|gvc|cgraph|cdt|pathplan)")

QT_PLUGINS = [
    "iconengines/libqsvgicon.so",
    "imageformats/libqgif.so",
    "imageformats/libqjpeg.so",
    "imageformats/libqsvg.so",
    "imageformats/libqtiff.so",
    "imageformats/libqwebp.so",
    "multimedia/libgstreamermediaplugin.so",
    "platforminputcontexts/libcomposeplatforminputcontextplugin.so",
    "platforminputcontexts/libibusplatforminputcontextplugin.so",
    "platforms/libqoffscreen.so",
    "platforms/libqwayland*.so",
    "platforms/libqxcb.so",
    "tls/libqopensslbackend.so",
    "wayland-decoration-client/libbradient.so",
    "wayland-graphics-integration-client/libqt-plugin-wayland-egl.so",
    "wayland-shell-integration/libxdg-shell.so",
]
FACES = ["Regular", "Medium", "SemiBold", "Bold", "Italic", "BoldItalic"]
FONTS = [f"{family}-{face}.?tf" for family in ("*/inter/Inter", "*/jetbrains-mono/JetBrainsMono") for face in FACES]


def output(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def matches(folder: Path, pattern: str) -> list[Path]:
    found = sorted(folder.glob(pattern))
    if not found:
        sys.exit(f"{folder / pattern} is missing; run scripts/install-packages run package")
    return found


def package_of(file: Path) -> str:
    """A package may list its file under /lib or /usr/lib, which are one folder."""
    listing = output("dpkg-query", "--search", "*" + str(file.resolve()).removeprefix("/usr"))
    return listing.partition(": ")[0]


class Bundle:
    def __init__(self, tree: Path) -> None:
        self.tree = tree
        self.libraries = tree / "lib/spanreel"
        self.packages: set[str] = set()

    def copy(self, source: Path, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, target)
        self.packages.add(package_of(source))

    def add_library(self, source: Path, target: Path) -> None:
        if target.exists():
            return
        self.copy(source, target)
        # A search path of its own would keep it from using the program's.
        if output("patchelf", "--print-rpath", target).strip():
            output("patchelf", "--remove-rpath", target)
        self.add_needs_of(source)

    def add_needs_of(self, binary: Path) -> None:
        places = dict(re.findall(r"(\S+) => (/\S+)", output("ldd", binary)))
        for name in output("patchelf", "--print-needed", binary).split():
            if RUNTIME.match(name) or LEFT_TO_THE_USER.match(name):
                continue
            folder = self.libraries if ALWAYS_OURS.match(name) else self.libraries / "spare"
            self.add_library(Path(places[name]), folder / name)

    def add_program(self, name: str) -> None:
        program = self.tree / name
        self.add_needs_of(program)
        ours = "$ORIGIN" + "/.." * name.count("/") + "/lib/spanreel"
        search_path = [ours, str(SYSTEM), "/usr/lib64", ours + "/spare"]
        # Unlike a RUNPATH, an RPATH holds for every library and plugin, and goes before LD_LIBRARY_PATH.
        output("patchelf", "--force-rpath", "--set-rpath", ":".join(search_path), program)

    def add_qt_plugins(self) -> None:
        plugins = SYSTEM / "qt6/plugins"
        for pattern in QT_PLUGINS:
            for plugin in matches(plugins, pattern):
                self.add_library(plugin, self.libraries / "plugins" / plugin.relative_to(plugins))
        (self.tree / "libexec/spanreel/qt.conf").write_text("[Paths]\nPlugins=../../lib/spanreel/plugins\n")

    def add_graphviz_plugin(self) -> None:
        """Graphviz looks for its plugins and their list beside its own library."""
        plugin = matches(SYSTEM / "graphviz", "libgvplugin_dot_layout.so.?")[0]
        listing = matches(SYSTEM / "graphviz", "config*")[0]
        self.add_library(plugin, self.libraries / "graphviz" / plugin.name)
        (self.libraries / "graphviz" / listing.name).write_text(f"{plugin.name} dot_layout {{ layout {{ dot 0 }} }}\n")

    def add_fonts(self) -> None:
        for pattern in FONTS:
            font = matches(Path("/usr/share/fonts"), pattern)[0]
            self.copy(font, self.tree / "share/spanreel/fonts" / font.name)

    def add_licences(self) -> None:
        folder = self.tree / "share/doc/spanreel/licences"
        shutil.copytree("/usr/share/common-licenses", folder / "common-licenses")
        lines = [
            "The libraries and fonts that come with Spanreel are Debian's builds, and each can be replaced by another.",
            "Their licences are in this folder. Their source is at https://snapshot.debian.org, under these names.",
            "",
        ]
        for package in sorted(self.packages):
            name = package.partition(":")[0]
            shutil.copyfile(f"/usr/share/doc/{name}/copyright", folder / f"{name}.txt")
            source = output("dpkg-query", "--show", "--showformat=${source:Package} ${source:Version}", package)
            lines.append(f"{name}: {source}")
        (folder / "README").write_text("\n".join(lines) + "\n")


def main() -> None:
    bundle = Bundle(Path(sys.argv[1]))
    bundle.add_program("bin/spanreel")
    bundle.add_program("libexec/spanreel/spanreel")
    bundle.add_qt_plugins()
    bundle.add_graphviz_plugin()
    bundle.add_fonts()
    bundle.add_licences()


if __name__ == "__main__":
    main()
