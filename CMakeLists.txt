cmake_minimum_required(VERSION 3.18)
project(catena LANGUAGES C)

option(CATENA_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(CATENA_SANITIZE_THREADS "Build with ThreadSanitizer" OFF)
option(CATENA_TESTS "Build the tests and benchmarks" OFF)
option(CATENA_WERROR "Treat warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE RelWithDebInfo)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set_property(GLOBAL PROPERTY RULE_MESSAGES OFF)

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(YAML REQUIRED IMPORTED_TARGET yaml-0.1)
pkg_check_modules(XML REQUIRED IMPORTED_TARGET libxml-2.0)
pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson>=2.13)
pkg_check_modules(HTTP REQUIRED IMPORTED_TARGET libmicrohttpd>=0.9.74 libsodium)

add_compile_options(-Wall -Wextra -Wshadow $<$<BOOL:${CATENA_WERROR}>:-Werror>)
if(CATENA_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
elseif(CATENA_SANITIZE_THREADS)
  add_compile_options(-fsanitize=thread)
  add_link_options(-fsanitize=thread)
endif()

# Adds all sources of the given folders under src/ to a target.
function(catena_sources target)
  list(TRANSFORM ARGN REPLACE "(.+)" "src/\\1/*.c")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${ARGN})
  target_sources(${target} PRIVATE ${sources})
  target_include_directories(${target} PUBLIC include PRIVATE src)
  target_compile_options(${target} PRIVATE -Wconversion -Wmissing-prototypes -Wvla)
endfunction()

# The portable core is plain C11: it sees no POSIX or GNU declarations.
add_library(catena-core OBJECT)
catena_sources(catena-core base wire slave master devices sim diag)

add_library(catena STATIC $<TARGET_OBJECTS:catena-core>)
catena_sources(catena describe host)
target_compile_definitions(catena PRIVATE _GNU_SOURCE)
target_link_libraries(catena PRIVATE PkgConfig::YAML PkgConfig::XML Threads::Threads)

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
target_link_libraries(catena-service PUBLIC catena PRIVATE PkgConfig::JANSSON PkgConfig::HTTP m)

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

if(CATENA_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench)
endif()
