pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

file(GLOB support CONFIGURE_DEPENDS support/*.c)
add_library(test-support STATIC ${support})
target_include_directories(test-support PUBLIC . ../src)
target_compile_definitions(test-support PUBLIC _GNU_SOURCE SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_compile_options(test-support PUBLIC -Wno-missing-field-initializers)
target_link_libraries(test-support PUBLIC catena-service PkgConfig::CMOCKA PkgConfig::JANSSON m)

# A master that the end-to-end tests of the bridge start.
add_executable(bridge-master e2e/bridge_master.c)
target_link_libraries(bridge-master PRIVATE catena-service)

# Each file is one program.
file(GLOB programs CONFIGURE_DEPENDS unit/test_*.c)
foreach(source ${programs})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE test-support)
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES TIMEOUT 300)
endforeach()

target_sources(test_example_slave PRIVATE ../examples/slave/doubler.c)
include(../cmake/hardening.cmake)
