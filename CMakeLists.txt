cmake_minimum_required(VERSION 3.18)

file(STRINGS include/catena/types.h version REGEX "^#define CTN_VERSION ")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(catena VERSION ${version} LANGUAGES C)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS include/catena/types.h)

string(COMPARE EQUAL "${PROJECT_SOURCE_DIR}" "${CMAKE_SOURCE_DIR}" top_level)
include(CMakeDependentOption)
cmake_dependent_option(CATENA_SERVICE "Build catena::service, which needs more libraries" OFF
                       "NOT top_level" ON)
cmake_dependent_option(CATENA_INSTALL "Build all that is installed" ON
                       "top_level;NOT CATENA_SANITIZE;NOT CATENA_FUZZ" OFF)
option(CATENA_FUZZ "Build the fuzzers, which takes clang" OFF)
option(CATENA_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(CATENA_SANITIZE_THREADS "Build with ThreadSanitizer" OFF)
option(CATENA_TESTS "Build the tests and benchmarks" OFF)
option(CATENA_WERROR "Treat warnings as errors" OFF)

if(top_level)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE RelWithDebInfo)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  set_property(GLOBAL PROPERTY RULE_MESSAGES OFF)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(CATENA_YAML REQUIRED IMPORTED_TARGET yaml-0.1)
pkg_check_modules(CATENA_XML REQUIRED IMPORTED_TARGET libxml-2.0)

add_compile_options(-Wall -Wextra -Wshadow $<$<BOOL:${CATENA_WERROR}>:-Werror>)
if(CATENA_SANITIZE)
  add_compile_definitions(CATENA_ASAN)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
elseif(CATENA_SANITIZE_THREADS)
  add_compile_options(-fsanitize=thread)
  add_link_options(-fsanitize=thread)
endif()

include(cmake/publish.cmake)

# Adds all sources of the given folders under src/ to a target.
function(catena_sources target)
  list(TRANSFORM ARGN REPLACE "(.+)" "src/\\1/*.c")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${ARGN})
  target_sources(${target} PRIVATE ${sources})
  target_include_directories(${target} PUBLIC include PRIVATE src)
  target_compile_options(${target} PRIVATE -Wconversion -Wmissing-prototypes -Wvla)
  catena_make_publishable(${target})
endfunction()

# The portable core is plain C11: it sees no POSIX or GNU declarations.
add_library(catena-core OBJECT)
catena_sources(catena-core base wire slave master devices sim diag)

add_library(catena STATIC $<TARGET_OBJECTS:catena-core>)
catena_sources(catena describe host)
target_compile_definitions(catena PRIVATE _GNU_SOURCE)
target_link_libraries(catena PRIVATE PkgConfig::CATENA_YAML PkgConfig::CATENA_XML Threads::Threads)
catena_publish(
  catena AS catena
  ARCHIVES catena
  NEEDS CATENA_YAML CATENA_XML
  DESCRIPTION "EtherCAT master and virtual segments")

if(NOT CATENA_SERVICE)
  return()
endif()

pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson>=2.13)
pkg_check_modules(CATENA_HTTP REQUIRED IMPORTED_TARGET libmicrohttpd>=0.9.74 libsodium)

file(GLOB_RECURSE pages CONFIGURE_DEPENDS web/*)
set(openapi ${PROJECT_SOURCE_DIR}/docs/openapi.yaml)
add_custom_command(
  OUTPUT assets.c
  COMMAND ${CMAKE_COMMAND} -DFOLDER=${PROJECT_SOURCE_DIR}/web -DEXTRA=${openapi} -DOUTPUT=assets.c
          -P ${PROJECT_SOURCE_DIR}/cmake/embed.cmake
  DEPENDS ${pages} ${openapi} cmake/embed.cmake)

add_library(catena-service STATIC assets.c)
catena_sources(catena-service service analyze)
target_compile_definitions(catena-service PRIVATE _GNU_SOURCE)
target_link_libraries(catena-service PUBLIC catena PRIVATE PkgConfig::JANSSON PkgConfig::CATENA_HTTP m)
catena_publish(
  catena-service AS service
  ARCHIVES catena-service catena
  NEEDS JANSSON CATENA_HTTP CATENA_YAML CATENA_XML
  DESCRIPTION "All of catena, with control socket, web console and mailbox gateway")

if(NOT top_level)
  return()
endif()

add_executable(catena-cli)
catena_sources(catena-cli cli)
set_target_properties(catena-cli PROPERTIES OUTPUT_NAME catena)
target_compile_definitions(catena-cli PRIVATE _GNU_SOURCE)
target_link_libraries(catena-cli PRIVATE catena-service PkgConfig::JANSSON)

add_executable(example-lamp examples/lamp.c)
target_link_libraries(example-lamp PRIVATE catena)

add_executable(example-circle examples/circle.c)
target_link_libraries(example-circle PRIVATE catena m)

add_executable(example-console examples/console.c)
target_link_libraries(example-console PRIVATE catena-service)

if(CATENA_INSTALL)
  include(cmake/install.cmake)
endif()

if(CATENA_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench)
endif()

if(CATENA_TESTS OR CATENA_FUZZ)
  add_subdirectory(tests/fuzz)
endif()
