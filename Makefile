# The short way in. Each target first installs the Debian packages that it lacks.

BUILD_PACKAGES = gcc libc6-dev cmake pkg-config libyaml-dev libxml2-dev libjansson-dev \
	libmicrohttpd-dev libsodium-dev
TEST_PACKAGES = libcmocka-dev python3-pytest python3-pytest-xdist python3-jsonschema python3-yaml \
	tshark iproute2 iputils-ping dnsmasq-base libmodbus-dev mbpoll python3-pymodbus \
	python3-serial-asyncio chromium fonts-dejavu-core prometheus openssl
TEST_PACKAGES += g++ man-db zsh systemd
DEB_PACKAGES = build-essential debhelper
LINT_PACKAGES = clang-format clang-tidy flake8
BENCH_PACKAGES = valgrind libxml2-utils time rt-tests
FUZZ_PACKAGES = clang libclang-rt-dev llvm libcmocka-dev

PREFIX ?= /usr/local

# Debian's own, which sees Debian's packages.
PYTHON = /usr/bin/python3
JOBS := $(shell nproc)
MAKEFLAGS += --no-print-directory

# $(call build,FOLDER,OPTIONS)
build = cmake -S . -B $(1) -DCMAKE_TARGET_MESSAGES=OFF $(2) >/dev/null && cmake --build $(1) -j $(JOBS) -- -s
CHECKED = -DCATENA_TESTS=ON -DCATENA_WERROR=ON
SANITIZED = -DCATENA_SANITIZE=ON -DCMAKE_C_FLAGS_RELWITHDEBINFO="-O1 -g1"

.PHONY: all demo test soak race portable fuzz lint format bench clean checked sanitized packages

all:
	@scripts/need $(BUILD_PACKAGES)
	@$(call build,build)

demo: all
	@build/catena demo

.PHONY: install uninstall deb distcheck

install: all
	@cmake --install build --prefix "$(abspath $(PREFIX))"
	@[ -n "$(DESTDIR)" ] || [ "$$(id -u)" != 0 ] || ldconfig

uninstall: all
	@scripts/uninstall build "$(abspath $(PREFIX))"
	@[ -n "$(DESTDIR)" ] || [ "$$(id -u)" != 0 ] || ldconfig

deb:
	@scripts/need $(BUILD_PACKAGES) $(DEB_PACKAGES)
	@scripts/deb

distcheck: deb
	@scripts/need git lintian python3-pytest
	$(PYTHON) -m pytest -v --noconftest tests/e2e/distcheck.py

packages:
	@scripts/need $(BUILD_PACKAGES) $(TEST_PACKAGES) $(LINT_PACKAGES)

checked:
	@scripts/need $(BUILD_PACKAGES) $(TEST_PACKAGES)
	@$(call build,build,$(CHECKED))

sanitized: checked
	@$(call build,build/sanitized,$(CHECKED) $(SANITIZED))

node_modules: package-lock.json
	@command -v npm >/dev/null || scripts/need nodejs npm
	npm ci
	@touch $@

test: checked sanitized node_modules
	cd build && ctest -j $(JOBS) --output-on-failure
	cd build/sanitized && ctest -j $(JOBS) --output-on-failure
	CATENA_BUILD=build/sanitized $(PYTHON) -m pytest -q -rs -n 4 --dist loadfile tests/e2e
	CATENA_BUILD=build/sanitized node --test --test-concurrency=1 tests/browser/*.test.js

soak: sanitized
	CATENA_SEEDS=10000 build/tests/test_storm
	CATENA_CYCLES=10000000 build/tests/test_endurance
	CATENA_STRIDE=1 build/sanitized/tests/test_out_of_memory

race:
	@scripts/need $(BUILD_PACKAGES) $(TEST_PACKAGES) ninja-build
	scripts/race

portable:
	scripts/footprint
	scripts/cross-test arm64
	scripts/cross-test s390x

fuzz:
	@scripts/need $(BUILD_PACKAGES) $(FUZZ_PACKAGES)
	scripts/fuzz

lint: checked node_modules
	@scripts/need $(LINT_PACKAGES)
	scripts/lint

format: node_modules
	npx prettier --log-level warn --write web tests/browser
	find include src tests bench examples -name '*.[ch]' | xargs clang-format -i

bench: checked
	@scripts/need $(BENCH_PACKAGES)
	$(PYTHON) bench/run.py build

clean:
	rm -rf build
