#!/usr/bin/env python3
"""Times two versions of the library on the same levels, and checks them against an exact reference.

The levels are five generated ones, the built-in castle, and those of docs/performance.md that the folder of scenes has.
Both probes stay loaded and take turns of one pass, on one core. The first run takes some minutes, to build the viewer
and to make the levels and their exact results. It needs numpy, and exits with 1 if anything visible was culled.
"""

import argparse
import hashlib
import json
import math
import os
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import NamedTuple

import flat
import levels

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
CACHE = ROOT / "target" / "benches"
# By file name, with the units in a metre.
REAL_LEVELS = {"intel-castle": 1, "sponza.glb": 1, "bistro.glb": 1, "pandora.obj": 8}
SIZES = ["1920x1080", "640x360"]
TURNS = 40
WALKING_TURNS = 5


class Level(NamedTuple):
    scene: Path
    cameras: Path
    metre: int = 1


class Report(NamedTuple):
    """What a probe prints. The counts are sums over the views."""

    ms: float
    slowest: float
    kept: int
    ideal: int
    wrong: int
    casters: int


def find_levels(scenes: Path | None, seed: int, word: str) -> Iterator[Level]:
    """Those whose names hold a word. Each is made when it is first wanted."""
    if word in "builtin":
        path = CACHE / "builtin.glb"
        if not path.exists():
            export = ["cargo", "run", "--quiet", "--release", "--", "export", "--all", "--out", str(path)]
            subprocess.run(export, cwd=ROOT, check=True)
        yield Level(path, ROOT / "assets" / "tour.cameras")
    for name, metre in REAL_LEVELS.items():
        if scenes and word in name and (scenes / name).exists():
            yield Level(scenes / name, (HERE / "cameras" / name).with_suffix(".cameras"), metre)
    for kind in levels.KINDS:
        if word in kind.__name__:
            stem = CACHE / f"levels-{seed}" / kind.__name__
            if not stem.with_suffix(".cameras").exists():
                levels.make(kind, stem.parent, seed)
            yield Level(stem.with_suffix(".glb"), stem.with_suffix(".cameras"))


def digest(path: Path) -> str:
    return hashlib.sha1(path.read_bytes() if path.is_file() else bytes(path.resolve())).hexdigest()[:10]


def flat_file(level: Level) -> Path:
    path = CACHE / f"{level.scene.stem}-{digest(level.scene)}.flat"
    if not path.exists():
        path.write_bytes(flat.read(level.scene).to_bytes())
    return path


def truth_file(level: Level, size: str) -> Path:
    scene = flat_file(level)
    path = CACHE / f"{scene.stem}-{digest(level.cameras)}-{size}.truth"
    if not path.exists():
        path.write_bytes(subprocess.check_output([build("reference", None), scene, level.cameras, *size.split("x")]))
    return path


def git(*arguments: str) -> bytes:
    return subprocess.check_output(["git", *arguments], cwd=ROOT)


def unpack(commit: str) -> Path:
    folder = CACHE / git("rev-parse", "--verify", "--short=10", f"{commit}^{{commit}}").decode().strip()
    if not folder.exists():
        with tarfile.open(fileobj=BytesIO(git("archive", folder.name))) as archive:
            archive.extractall(folder, filter="data")
    return folder


def build(program: str, commit: str | None) -> Path:
    """Builds one of the two programs against a commit's library, or with none against the working tree's."""
    library = unpack(commit) if commit else ROOT
    crate = CACHE / f"built-{library.name if commit else 'tree'}"
    crate.mkdir(exist_ok=True)
    settings = (library / "src" / "settings.rs").read_text()
    features = [name for name in ("coherent", "effort") if f"pub {name}:" in settings]
    manifest = (HERE / "Cargo.toml").read_text()
    manifest = manifest.replace('default = ["coherent", "effort"]', f"default = {json.dumps(features)}")
    manifest = manifest.replace('path = ".."', f"path = {json.dumps(str(library))}")
    manifest = manifest.replace('path = "src/', f"path = {json.dumps(HERE.as_posix())[:-1]}/src/")
    (crate / "Cargo.toml").write_text(manifest)
    # With the older mangling, every kernel has the same name in a profile.
    flags = ["--config", 'build.rustflags = ["-Csymbol-mangling-version=v0"]', "--target-dir", "target"]
    subprocess.run(["cargo", "build", "--quiet", "--release", "--example", program, *flags], cwd=crate, check=True)
    return crate / "target" / "release" / "examples" / program


def in_turns(programs: list[Path], level: Level, size: str, options: list[str], turns: int) -> list[Report]:
    arguments = [str(flat_file(level)), str(level.cameras), *size.split("x"), f"truth={truth_file(level, size)}"]
    arguments += [f"metre={level.metre}", "paced=1", *options]
    pipe = subprocess.PIPE
    probes = [subprocess.Popen([program, *arguments], stdin=pipe, stdout=pipe, bufsize=0) for program in programs]

    def wait_for(probe: subprocess.Popen[bytes]) -> None:
        if not (probe.stdout and probe.stdout.readline()):
            sys.exit(f"the probe failed on {level.scene}")

    for probe in probes:
        wait_for(probe)
        if sys.platform == "linux" and not any(option.startswith("threads=") for option in options):
            os.sched_setaffinity(probe.pid, {max(os.sched_getaffinity(0))})
    for turn in range(turns):
        for probe in probes[:: -1 if turn % 2 else 1]:
            assert probe.stdin
            probe.stdin.write(b"\n")
            wait_for(probe)
    return [Report(**json.loads(probe.communicate()[0])) for probe in probes]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--against", default="HEAD", metavar="COMMIT", help="the old version [default: HEAD]")
    parser.add_argument("--commit", help="the new version [default: the working tree]")
    scenes = os.environ.get("PORTCULLIS_SCENES")
    parser.add_argument("--scenes", type=Path, default=scenes, help="the real levels [default: $PORTCULLIS_SCENES]")
    parser.add_argument("--only", default="", metavar="WORD", help="only the levels whose names hold this")
    parser.add_argument("--size", action="append", metavar="WxH", help=f"[default: {' and '.join(SIZES)}]")
    parser.add_argument("--seed", type=int, default=1, help="of the generated levels [default: 1]")
    parser.add_argument("--turns", type=int, help=f"[default: {TURNS}, or {WALKING_TURNS} on a walk]")
    parser.add_argument("options", nargs="*", metavar="OPTION=VALUE", help="for both probes; see src/probe.rs")
    return parser.parse_args()


def main() -> None:
    arguments = parse_arguments()
    CACHE.mkdir(parents=True, exist_ok=True)
    programs = [build("probe", commit) for commit in (arguments.against, arguments.commit)]
    chosen = list(find_levels(arguments.scenes, arguments.seed, arguments.only))
    if not chosen:
        sys.exit(f"no level's name holds {arguments.only!r}")
    turns = arguments.turns or (WALKING_TURNS if "walk=1" in arguments.options else TURNS)
    print(f"{'':24} old, ms  new, ms  gain  slowest  gain   kept /ideal casters wrong")
    rows = []
    for level in chosen:
        for size in arguments.size or SIZES:
            old, new = in_turns(programs, level, size, arguments.options, turns)
            rows.append((old, new))
            print(
                f"{level.scene.stem:14}{size:10}{old.ms:8.3f}{new.ms:9.3f}{old.ms / new.ms:6.2f}{new.slowest:9.2f}"
                f"{old.slowest / new.slowest:6.2f}{new.kept / old.kept:7.3f}{new.kept / new.ideal:7.2f}"
                f"{(new.casters or 1) / (old.casters or 1):8.3f}{new.wrong:6}",
                flush=True,
            )

    def gain(field: str) -> float:
        return math.exp(sum(math.log(getattr(old, field) / getattr(new, field)) for old, new in rows) / len(rows))

    print(
        f"geometric means: {gain('ms'):.3f} times as fast, the slowest views {gain('slowest'):.3f}; "
        f"{1 / gain('kept'):.3f} times as many kept"
    )
    if any(new.wrong for _, new in rows):
        sys.exit("visible objects were culled")


if __name__ == "__main__":
    try:
        main()
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"error: {error}")
