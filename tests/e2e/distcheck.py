"""What `make distcheck` runs: each way to get Catena, from its start. It builds the commit HEAD."""
import json
import os

from harness import ROOT, run, states
from installed import VERSION, build, check_lamp, needed, pkg_config, write_project

PACKAGE, = (ROOT / "build").glob("catena_*.deb")
URL = ROOT.as_uri()
COMMIT = run("git", "-C", ROOT, "rev-parse", "HEAD").stdout.strip()


def check_prefix(prefix, folder):
    report = json.loads(run(prefix / "bin/catena", "demo", "--json", cwd=folder).stdout)
    assert states(report) == {"OP"}

    libdir = next(prefix.rglob("libcatena.so")).parent
    write_project(folder, "find_package(catena REQUIRED)", lamp=("lamp", "catena::catena"))
    build("cmake", "-S", folder, "-B", folder / "build", f"-DCMAKE_PREFIX_PATH={prefix}")
    build("cmake", "--build", folder / "build")
    check_lamp(folder / "build/lamp")

    flags = pkg_config(libdir, f"--define-variable=libdir={libdir}",
                       f"--define-variable=includedir={prefix}/include", "--cflags", "--libs",
                       "catena")
    build("cc", folder / "lamp.c", "-o", folder / "lamp", *flags)
    check_lamp(folder / "lamp", libdir)


def test_the_package_passes_lintian():
    assert run("dpkg-deb", "--field", PACKAGE, "Version").stdout.strip() == VERSION
    build("lintian", "--allow-root", "--fail-on", "error,warning", PACKAGE)


def test_the_unpacked_package_works(tmp_path):
    run("dpkg-deb", "--extract", PACKAGE, tmp_path / "root")
    check_prefix(tmp_path / "root/usr", tmp_path)


def test_a_clone_installs_and_uninstalls(tmp_path):
    clone, prefix = tmp_path / "clone", tmp_path / "root/opt/bus"
    make = ("make", "-C", clone, "PREFIX=/opt/bus", f"DESTDIR={tmp_path}/root")
    build("git", "clone", "--quiet", URL, clone)
    build(*make, "install")
    clone.rename(tmp_path / "away")
    check_prefix(prefix, tmp_path)
    (tmp_path / "away").rename(clone)
    build(*make, "uninstall")
    assert not list(prefix.rglob("*catena*"))


def test_fetch_content_builds_a_program_that_stands_alone(tmp_path):
    write_project(tmp_path, f"""include(FetchContent)
        FetchContent_Declare(catena GIT_REPOSITORY {URL} GIT_TAG {COMMIT})
        FetchContent_MakeAvailable(catena)""", lamp=("lamp", "catena::catena"))
    build("cmake", "-S", tmp_path, "-B", tmp_path / "build")
    build("cmake", "--build", tmp_path / "build", "-j", os.cpu_count())
    assert needed(tmp_path / "build/lamp") <= {"yaml-0", "xml2", "m", "c"}
    check_lamp(tmp_path / "build/lamp")
