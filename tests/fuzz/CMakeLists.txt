if(CATENA_FUZZ)
  # Clang's pointer check also objects to NULL + 0, with which loops over empty arrays start. So it
  # only reports, and scripts/fuzz fails on its other findings.
  set(checks -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all
             -fsanitize-recover=pointer-overflow -fno-omit-frame-pointer -DCATENA_ASAN)
  foreach(library catena-core catena catena-service)
    target_compile_options(${library} PRIVATE ${checks})
  endforeach()
  target_link_options(catena INTERFACE -fsanitize=address,undefined)
endif()

pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

add_library(fuzz-harness OBJECT harness/bus.c harness/folder.c harness/requests.c harness/seeds.c
            ../support/modbus.c ../support/raw_master.c ../support/rig.c)
target_include_directories(fuzz-harness PUBLIC .. ../../src)
target_compile_definitions(fuzz-harness PUBLIC _GNU_SOURCE SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_compile_options(fuzz-harness PUBLIC ${checks} -Wno-missing-field-initializers)
target_link_libraries(fuzz-harness PUBLIC catena-service PkgConfig::CMOCKA PkgConfig::JANSSON m)
foreach(function file_beside fopen socket tap_open udp_station_new)
  target_link_options(fuzz-harness INTERFACE LINKER:--wrap=${function})
endforeach()

add_library(fuzz-replay OBJECT harness/replay.c)
add_library(fuzz-libfuzzer OBJECT harness/libfuzzer.c)
target_link_libraries(fuzz-replay PRIVATE fuzz-harness)
target_link_libraries(fuzz-libfuzzer PRIVATE fuzz-harness)

# fuzz_NAME.c is one program, together with what is in the folder NAME.
file(GLOB programs CONFIGURE_DEPENDS fuzz_*.c)
foreach(source ${programs})
  get_filename_component(program ${source} NAME_WE)
  string(REPLACE fuzz_ "" name ${program})
  file(GLOB parts CONFIGURE_DEPENDS ${name}/*.c)
  add_executable(${program} ${source} ${parts})
  if(CATENA_FUZZ)
    target_link_libraries(${program} PRIVATE fuzz-harness fuzz-libfuzzer -fsanitize=fuzzer)
  else()
    target_link_libraries(${program} PRIVATE fuzz-harness fuzz-replay)
    add_test(NAME ${program} COMMAND ${program} ${CMAKE_CURRENT_SOURCE_DIR}/seeds/${name})
    set_tests_properties(${program} PROPERTIES TIMEOUT 300)
  endif()
endforeach()
