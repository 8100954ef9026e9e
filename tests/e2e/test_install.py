"""What `make install` lays down, from the plain build. distcheck.py has the slow ways."""
import json
import re
import shlex
import shutil

import pytest

from harness import CALM_CYCLE, ROOT, run, states
from installed import VERSION, check_lamp, needed, pkg_config, write_project

PLAIN = ROOT / "build"
SERVICE_FUNCTIONS = ("ctn_console_", "ctn_control_", "ctn_gateway_")
SERVICE_LIBRARIES = {"jansson", "microhttpd", "sodium"}


@pytest.fixture(scope="module")
def prefix(module_lab):
    module_lab.folder.chmod(0o755)
    run("cmake", "--install", PLAIN, "--prefix", module_lab.folder / "usr")
    return module_lab.folder / "usr"


@pytest.fixture(scope="module")
def libdir(prefix):
    return next(prefix.rglob("libcatena.so")).parent


@pytest.fixture(scope="module")
def options(prefix):
    """The long options of each command."""
    def show(*words):
        return run(prefix / "bin/catena", *words, "--help").stdout
    commands = re.findall(r"^  (\S+)", show().split("\n\n")[2], re.M)
    assert {"demo", "udp-peer"} <= set(commands)
    return {command: re.findall(r"^  .{4}(--\S+)", show(command).split("\noptions:\n")[1], re.M)
            for command in commands}


def test_a_staged_installation_names_its_prefix_and_is_removed_whole(tmp_path):
    staged = ("env", f"DESTDIR={tmp_path}")
    run(*staged, "cmake", "--install", PLAIN, "--prefix", "/opt/bus")
    root = tmp_path / "opt/bus"
    libdir = next(root.rglob("libcatena.so")).parent
    assert pkg_config(libdir, "--cflags", "catena") == ["-I/opt/bus/include"]
    assert pkg_config(libdir, "--modversion", "catena-service") == [VERSION]
    assert "=/opt/bus/bin/catena " in (root / "lib/systemd/system/catena@.service").read_text()

    (root / "bin/other").touch()
    run(*staged, ROOT / "scripts/uninstall", PLAIN, "/opt/bus")
    assert [path.name for path in root.rglob("*") if not path.is_dir()] == ["other"]
    assert not list(root.rglob("catena"))


@pytest.mark.parametrize("name, left_out", [("catena", SERVICE_FUNCTIONS), ("catena-service", ())])
def test_the_libraries_export_the_headers_functions_only(prefix, libdir, name, left_out):
    code = "".join(header.read_text() for header in (prefix / "include/catena").iterdir())
    declared = set(re.findall(r"\b(ctn_\w+)\((?!\*)", re.sub(r"/\*.*?\*/", "", code, flags=re.S)))
    declared = {function for function in declared if not function.startswith(left_out)}
    assert "ctn_bus_cycle" in declared
    for file, table in (f"lib{name}.so", "--dynamic"), (f"lib{name}.a", "--extern-only"):
        listed = run("nm", table, "--defined-only", libdir / file).stdout
        assert set(re.findall(r"^\w+ \w (\S+)", listed, re.M)) == declared


@pytest.mark.parametrize("name", ["catena", "catena-service"])
def test_a_shared_library_has_a_version_and_no_detours(libdir, name):
    listed = run("readelf", "--dynamic", "--relocs", "--wide", libdir / f"lib{name}.so").stdout
    assert f"soname: [lib{name}.so.{VERSION.split('.')[0]}]" in listed
    assert "BIND_NOW" in listed
    assert not re.findall(r"\bctn_\w+|__tls_get_addr|TLSDESC", listed)


def test_only_the_service_needs_the_services_libraries(libdir):
    assert not SERVICE_LIBRARIES & needed(libdir / "libcatena.so")
    assert SERVICE_LIBRARIES <= needed(libdir / "libcatena-service.so")


@pytest.mark.parametrize("compiler", [("cc", "-xc", "-std=c11"), ("g++", "-xc++", "-std=c++11"),
                                      ("g++", "-xc++", "-std=c++20")], ids=lambda words: words[2])
def test_each_header_compiles_alone(prefix, compiler):
    headers = sorted((prefix / "include/catena").iterdir())
    assert len(headers) == len(list((ROOT / "include/catena").iterdir()))
    run(*compiler, "-Wall", "-Wextra", "-Wpedantic", "-Werror", "-fsyntax-only",
        f"-I{prefix}/include", *headers)


def test_an_example_builds_by_pkg_config(libdir, tmp_path):
    run("cc", ROOT / "examples/lamp.c", "-o", tmp_path / "lamp",
        *pkg_config(libdir, "--cflags", "--libs", "catena"))
    assert "catena" in needed(tmp_path / "lamp")
    check_lamp(tmp_path / "lamp", libdir)


def test_a_static_program_may_use_the_librarys_internal_names(libdir, tmp_path):
    (tmp_path / "own.c").write_text("int error_set = 1, mem_alloc = 2;\n")
    run("cc", ROOT / "examples/lamp.c", tmp_path / "own.c", "-o", tmp_path / "lamp",
        "-l:libcatena.a", "-Wl,--as-needed",
        *pkg_config(libdir, "--static", "--cflags", "--libs", "catena"))
    assert not {"catena", *SERVICE_LIBRARIES} & needed(tmp_path / "lamp")
    check_lamp(tmp_path / "lamp")


def check_console(lab, *words):
    console = lab.start(*words, f"sim:{ROOT}/examples/machine.yaml", ":0")
    console.await_output(lambda: "with the password" in console.stderr, "the password")


@pytest.mark.parametrize("flags, static", [((), ()), (("-l:libcatena-service.a",), ("--static",))],
                         ids=["shared", "static"])
def test_the_console_builds_by_pkg_config(lab, libdir, tmp_path, flags, static):
    run("cc", ROOT / "examples/console.c", "-o", tmp_path / "console", *flags, "-Wl,--as-needed",
        *pkg_config(libdir, *static, "--cflags", "--libs", "catena-service"))
    assert ("catena-service" in needed(tmp_path / "console")) == (not static)
    check_console(lab, "env", f"LD_LIBRARY_PATH={libdir}", tmp_path / "console")


def test_examples_build_by_find_package(lab, prefix, tmp_path):
    write_project(tmp_path, f"find_package(catena {VERSION} REQUIRED)",
                  shared=("lamp", "catena::catena"), static=("lamp", "catena::catena-static"),
                  service=("console", "catena::service"),
                  service_static=("console", "catena::service-static"))
    built = tmp_path / "build"
    run("cmake", "-S", tmp_path, "-B", built, f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", built)
    assert "catena" in needed(built / "shared") - needed(built / "static")
    assert "catena-service" in needed(built / "service") - needed(built / "service_static")
    check_lamp(built / "shared")
    check_console(lab, built / "service_static")


def test_cmake_refuses_both_libraries_in_one_program(prefix, tmp_path):
    write_project(tmp_path, "find_package(catena REQUIRED)",
                  both=("lamp", "catena::catena catena::service"))
    done = run("cmake", "-S", tmp_path, "-B", tmp_path / "build", f"-DCMAKE_PREFIX_PATH={prefix}",
               status=1)
    assert "CATENA_LIBRARY" in done.stderr


@pytest.mark.parametrize("service", [False, True])
def test_a_parent_project_keeps_its_settings_and_gets_only_libraries(tmp_path, service):
    write_project(tmp_path, f"add_subdirectory({ROOT} catena)",
                  lamp=("lamp", "catena::service" if service else "catena::catena"))
    built = tmp_path / "build"
    run("cmake", "-S", tmp_path, "-B", built, "-G", "Unix Makefiles",
        *["-DCATENA_SERVICE=ON"] * service)
    cache = (built / "CMakeCache.txt").read_text()
    assert "\nCMAKE_BUILD_TYPE:STRING=\n" in cache
    assert {name in cache for name in SERVICE_LIBRARIES} == {service}
    assert re.search(r"^C_FLAGS = *$", (built / "CMakeFiles/lamp.dir/flags.make").read_text(), re.M)
    assert not re.findall("example|cli", run("make", "-s", "-C", built, "help").stdout)
    assert "file(INSTALL" not in (built / "catena/cmake_install.cmake").read_text()


def test_a_cross_build_installs_all_that_needs_no_run(tmp_path):
    run("cmake", "-S", ROOT, "-B", tmp_path, "-DCMAKE_SYSTEM_NAME=Linux")
    script = (tmp_path / "cmake_install.cmake").read_text()
    assert "libcatena.so" in script and "catena@.service" in script
    assert "catena.1" not in script


def test_the_man_page_has_each_command_with_its_options(prefix, options):
    shown = run("env", "MANWIDTH=200", "LC_ALL=C", "man", "--warnings", "--local-file",
                prefix / "share/man/man1/catena.1")
    assert not shown.stderr
    parts = re.split(r"^   catena (\S+) - .*", shown.stdout, flags=re.M)[1:]
    assert {command: re.findall(r"^ {7}(?:-\w, )?(--[\w-]+)(?: \S+)?$", text, re.M)
            for command, text in zip(parts[::2], parts[1::2])} == options


def complete(prefix, *lines):
    """What bash offers at the end of each line."""
    script = f"source {prefix}/share/bash-completion/completions/catena\n"
    for line in lines:
        words = ["catena", *line.split(" ")]
        script += (f"COMP_WORDS=({shlex.join(words)}) COMP_CWORD={len(words) - 1}\n"
                   f"_catena catena {shlex.join(words[:-3:-1])}; echo \"${{COMPREPLY[*]}}\"\n")
    return [line.split() for line in run("bash", "-c", script).stdout.splitlines()]


def test_bash_completes_commands_options_and_values(prefix, options):
    assert complete(prefix, "") == [list(options)]
    assert complete(prefix, *(f"{command} --" for command in options)) == list(options.values())
    assert complete(prefix, "sdo ", "sdo read ", "run --dc o", "run -c ") == [
        ["read", "write", "list"], [], ["on", "off"], []]
    assert "lo" in complete(prefix, "scan -i l")[0]


def test_zsh_is_given_each_commands_options(prefix, options):
    script = f"""_arguments() {{ print -r -- ${{${{(M)@:#--*}}%%[=[]*}} }}
        for command; do
            words=(catena $command -) CURRENT=3
            () {{ source {prefix}/share/zsh/site-functions/_catena }}
        done"""
    shown = run("zsh", "-f", "-c", script, "zsh", *options).stdout
    assert [line.split() for line in shown.splitlines()] == list(options.values())


def test_systemd_accepts_the_unit(prefix, tmp_path):
    unit = shutil.copy(prefix / "lib/systemd/system/catena@.service",
                       tmp_path / "catena@eth1.service")
    assert "catena" not in run("systemd-analyze", "verify", "--man=no", unit).stderr


def test_the_units_command_needs_just_the_units_capability(lab, prefix):
    unit = dict(re.findall(r"^(\w+)=(.*)", (prefix / "lib/systemd/system/catena@.service")
                           .read_text(), re.M))
    assert unit["AmbientCapabilities"] == unit["CapabilityBoundingSet"] == "CAP_NET_RAW"
    inside = lab.veth_sim().inside
    lab.folder.chmod(0o755)
    home = lab.folder / "catena/veth0"
    home.mkdir(parents=True)
    shutil.chown(home, "nobody")
    command = re.sub("%[tS]", str(lab.folder), unit["ExecStart"]).replace("%i", "veth0")

    def start(capabilities, status):
        return run(*inside, "setpriv", "--reuid=nobody", "--regid=nogroup", "--clear-groups",
                   "--no-new-privs", *(f"--{kind}={capabilities}" for kind in
                                       ("inh-caps", "ambient-caps", "bounding-set")),
                   *command.replace("$OPTIONS", "--json --cycles 3").split(), *CALM_CYCLE,
                   status=status)
    assert states(json.loads(start("-all,+net_raw", 0).stdout)) == {"OP"}
    refused = start("-all", 1)
    assert "no permission" in refused.stdout + refused.stderr
