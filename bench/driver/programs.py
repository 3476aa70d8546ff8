"""Builds the contestants. Paths are relative to the root of the repository."""

import shutil
import subprocess
import sys
import sysconfig
from functools import cached_property
from pathlib import Path

TARGET = Path("target").resolve()
BUILT = TARGET / "bench"
PEERS = Path("bench/peers").resolve()


class Failure(Exception):
    """A contestant can't be built, or gives no right result."""


def _run(*command: object) -> None:
    if subprocess.run([str(word) for word in command], stdout=sys.stderr, check=False).returncode:
        raise Failure(f"{command[0]} could not build a contestant")


class Programs:
    def __init__(self, profile: str) -> None:
        self._flags = ["--release"] if profile == "release" else []
        self._profile = profile
        self.devsgate = TARGET / profile / "devsgate"
        self.rust = TARGET / profile / "devsgate-bench"

    def build_rust(self) -> None:
        _run("cargo", "build", *self._flags, "--target-dir", TARGET)
        shutil.copy("Cargo.lock", "bench")
        _run("cargo", "build", *self._flags, "--target-dir", TARGET, "--manifest-path", "bench/Cargo.toml")

    @cached_property
    def helics(self) -> Path:
        """The wheel holds the C library and its headers."""
        install = Path(sysconfig.get_path("platlib"), "helics", "install")
        library, program = next(install.glob("lib*/libhelics.so")), BUILT / "helics_token"
        flags = ["-O2", "-Wall", "-Wextra", "-Werror", "-isystem", install / "include", f"-Wl,-rpath,{library.parent}"]
        _run("gcc", *flags, "-o", program, PEERS / "helics_token.c", library)
        return program

    @cached_property
    def nexosim(self) -> Path:
        """A crate of its own, so that it changes no feature of the product's dependencies."""
        manifest, folder = PEERS / "nexosim" / "Cargo.toml", BUILT / "nexosim"
        _run("cargo", "build", *self._flags, "--locked", "--target-dir", folder, "--manifest-path", manifest)
        return folder / self._profile / "nexosim-pairs"

    @cached_property
    def axis(self) -> Path:
        _run("sh", "tests/soap/axis/build.sh", BUILT / "axis")
        return BUILT / "axis" / "axis-domain"
