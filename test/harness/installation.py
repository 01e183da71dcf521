"""A private copy of a PostgreSQL installation, with this checkout built and installed into it.

PostgreSQL finds its libraries and scripts relative to its own program, so a copy under another
prefix works. Testing therefore needs no root, and never touches the system's installation.

The environment chooses what is built: PG (16, 17 or 18) or else PG_CONFIG, and BUILD, one of the
keys of BUILD_FLAGS.
"""

import hashlib
import os
import shutil
import subprocess
from pathlib import Path

from harness import programs
from harness.paths import CACHE, ROOT, locked

# A server built without --enable-cassert supports this in an extension: see ExceptionalCondition in
# c.h. check-symbols refuses a call to a helper that it lacks, such as AssertCouldGetRelation. The
# structs that change, which the extension must not use, are MemoryChunk, MemoryContextMethods and
# JumbleState.
ASSERTIONS = "-DUSE_ASSERT_CHECKING"
BUILD_FLAGS = {
    "debug": [f"COPT=-Og {ASSERTIONS}"],
    "release": [],
    "sanitize": [f"COPT=-O1 {ASSERTIONS} -fsanitize=address,undefined -fno-sanitize-recover=all"],
}
BUILD_INPUTS = ["Makefile", "uschema_migrate.control", "expected", "sql", "src", "tools"]


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


class Installation:
    def __init__(self, home: Path | None = None, build: str | None = None) -> None:
        """With `home`, the copy is made there, for a test that installs a package into it."""
        self.system_pg_config = os.environ.get("PG_CONFIG", "pg_config")
        major = os.environ.get("PG")
        self.pg_config = str(programs.pg_config(major)) if major else self.system_pg_config
        self.build_kind = build or os.environ.get("BUILD", "debug")
        if self.build_kind not in BUILD_FLAGS:
            raise SystemExit(f"BUILD must be one of {', '.join(BUILD_FLAGS)}")

        version = self.setting("version")
        self.major = int(version.split()[1].split(".")[0])
        self.name = f"pg{self.major}-{self.build_kind}"
        identity = hashlib.sha256(f"{ROOT} {self.pg_config} {version}".encode()).hexdigest()[:8]
        self.prefix = home or CACHE / "installations" / f"{self.name}-{identity}"
        self.bindir = self.relocated("bindir")
        self.build_dir = ROOT / "build" / self.name

    def setting(self, name: str) -> str:
        return output_of(self.pg_config, f"--{name}")

    def relocated(self, name: str) -> Path:
        return self.prefix / self.setting(name).lstrip("/")

    def copy_postgres(self) -> None:
        """Copies PostgreSQL and pgTAP, without any uschema_migrate that is installed there.

        The copy is made again once the original has other extensions: `make demo` can run before
        `make test` has installed pgTAP.
        """
        system_extensions = Path(output_of(self.system_pg_config, "--sharedir"), "extension")
        pgtap = sorted(system_extensions.glob("pgtap*"))
        originals = [*sorted(Path(self.setting("sharedir"), "extension").iterdir()), *pgtap]
        contents = "\n".join(
            f"{path} {path.lstat().st_mtime}"
            for path in originals
            if not path.name.startswith("uschema_migrate")
        )
        complete = self.prefix / "complete"
        if complete.exists() and complete.read_text() == contents:
            return
        shutil.rmtree(self.prefix, ignore_errors=True)
        home = Path(self.setting("bindir")).parent
        if programs.is_conda_environment(home):
            programs.clone_environment(home, self.bindir.parent)
        else:
            self._copy_folders()
        for script in pgtap:
            shutil.copy(script, self.relocated("sharedir") / "extension")
        complete.write_text(contents)

    def provide_extension(self, name: str) -> bool:
        """Whether the copy has the extension. Debian lacks pgvector, which is fetched on demand."""
        extensions = self.relocated("sharedir") / "extension"
        control = extensions / f"{name}.control"
        with locked(self.prefix):
            if name == "vector" and not control.exists():
                package = programs.pgvector(self.major)
                for file in package.rglob("vector*.*") if package else []:
                    if file.suffix == ".so":
                        shutil.copy(file, self.relocated("pkglibdir"))
                    elif file.suffix in (".sql", ".control"):
                        shutil.copy(file, extensions)
            return control.exists()

    def install(self) -> None:
        """Builds the checkout, and installs it unless nothing has changed."""
        with locked(self.prefix):
            self.copy_postgres()
            self._link_build_inputs()
            self._discard_build_with_other_flags()
            if self.make("all", "check-symbols").returncode != 0:
                raise SystemExit("The build failed")
            self.install_from(self.build_dir)

    def install_from(self, folder: Path) -> None:
        """Installs the extension from a folder of its sources, over any that is installed."""
        options = [f"DESTDIR={self.prefix}", "INSTALL=install -C"]
        self.make("install", *options, folder=folder).check_returncode()

    def make(self, *arguments: str, folder: Path | None = None) -> subprocess.CompletedProcess[str]:
        command = ["make", "--silent", "--no-print-directory", f"PG_CONFIG={self.pg_config}"]
        command += [f"--jobs={os.environ.get('JOBS', '1')}", *BUILD_FLAGS[self.build_kind]]
        environment = {k: v for k, v in os.environ.items() if not k.startswith(("MAKE", "MFLAGS"))}
        if shutil.which("ccache"):
            # conda-forge's pg_config names a compiler that only its own build machines have.
            compiler = self.setting("cc")
            command.append(f"CC=ccache {compiler if shutil.which(compiler.split()[0]) else 'gcc'}")
            environment["CCACHE_NOHASHDIR"] = "1"
        return subprocess.run(
            [*command, *arguments], cwd=folder or self.build_dir, env=environment, text=True
        )

    def server_environment(self) -> dict[str, str]:
        if self.build_kind != "sanitize":
            return {}
        # A backend frees nothing at exit, and measures its stack by the addresses of variables.
        return {
            "LD_PRELOAD": self._sanitizer_libraries(),
            "ASAN_OPTIONS": "detect_leaks=0:detect_stack_use_after_return=0:abort_on_error=1",
            "UBSAN_OPTIONS": "print_stacktrace=1:abort_on_error=1",
        }

    def _copy_folders(self) -> None:
        unwanted = shutil.ignore_patterns("uschema_migrate*", "bitcode", "man", "*.a")
        for name in ("bindir", "pkglibdir", "sharedir"):
            shutil.copytree(
                self.setting(name),
                self.relocated(name),
                ignore=unwanted,
                ignore_dangling_symlinks=True,
                dirs_exist_ok=True,
            )

    def _sanitizer_libraries(self) -> str:
        """The server is not instrumented, so the runtime has to be loaded ahead of it.

        An empty instrumented library then starts the runtime before any other constructor. Left to
        the first malloc, it would start inside gettext's lock, and deadlock.
        """
        starter = self.prefix / "start_asan.so"
        with locked(starter):
            if not starter.exists():
                flags = ["-shared", "-fPIC", "-fsanitize=address", "-Wl,-z,initfirst"]
                output_of("gcc", *flags, "-o", starter, "-x", "c", os.devnull)
        return f"{output_of('gcc', '-print-file-name=libasan.so')}:{starter}"

    def _link_build_inputs(self) -> None:
        """Each kind of build has a folder of its own, which links to the sources."""
        self.build_dir.mkdir(parents=True, exist_ok=True)
        for name in BUILD_INPUTS:
            if not (self.build_dir / name).is_symlink():
                (self.build_dir / name).symlink_to(f"../../{name}")

    def _discard_build_with_other_flags(self) -> None:
        """make does not notice that its command line has changed."""
        flags = " ".join(BUILD_FLAGS[self.build_kind])
        record = self.build_dir / "flags"
        if not record.exists() or record.read_text() != flags:
            shutil.rmtree(self.build_dir / "obj", ignore_errors=True)
            (self.build_dir / "uschema_migrate.so").unlink(missing_ok=True)
            record.write_text(flags)
