file(GLOB programs CONFIGURE_DEPENDS *.c)
foreach(source ${programs})
  get_filename_component(name ${source} NAME_WE)
  add_executable(bench-${name} ${source})
  target_include_directories(bench-${name} PRIVATE ../src)
  target_compile_definitions(bench-${name} PRIVATE _GNU_SOURCE)
  target_link_libraries(bench-${name} PRIVATE catena)
endforeach()

pkg_check_modules(MODBUS REQUIRED IMPORTED_TARGET libmodbus)
target_link_libraries(bench-modbus PRIVATE catena-service PkgConfig::MODBUS PkgConfig::JANSSON)

target_sources(bench-bridge PRIVATE ../tests/support/bridged.c)
target_include_directories(bench-bridge PRIVATE ../tests)
