"""Building and running the examples against an installed Catena, away from the checkout."""
import re
import shlex
import shutil
import subprocess

from harness import MACHINE, ROOT, command_line, run

VERSION = re.search(r'CTN_VERSION "(.*)"', (ROOT / "include/catena/types.h").read_text())[1]


def build(*words):
    """Like run(), for what may take longer than a hang."""
    subprocess.run(command_line(words), check=True, stdin=subprocess.DEVNULL)


def needed(program):
    """The shared libraries that the file names itself, without their versions."""
    return set(re.findall(r"NEEDED +lib(\S+)\.so", run("objdump", "-p", program).stdout))


def pkg_config(libdir, *words):
    """Sees no other project's files."""
    return shlex.split(run("env", f"PKG_CONFIG_LIBDIR={libdir}/pkgconfig", "pkg-config",
                           "--keep-system-cflags", "--keep-system-libs", *words).stdout)


def write_project(folder, finding, **programs):
    """A CMake project that gets Catena by `finding`. Each program is (example, target)."""
    lines = ["cmake_minimum_required(VERSION 3.18)", "project(user C)", finding]
    for name, (example, target) in programs.items():
        shutil.copy(ROOT / "examples" / f"{example}.c", folder)
        lines += [f"add_executable({name} {example}.c)",
                  f"target_link_libraries({name} PRIVATE {target})"]
    (folder / "CMakeLists.txt").write_text("\n".join(lines) + "\n")


def check_lamp(program, libdir=""):
    shutil.copy(MACHINE, program.parent)
    done = run("env", f"LD_LIBRARY_PATH={libdir}", program, f"sim:{MACHINE.name}",
               cwd=program.parent)
    assert done.stdout.startswith("the lamp is ")
