# Makes the libraries that users link out of the internal archives, which show every symbol.

# Such code can go into a shared library, where it calls and inlines as it does in a program and
# reaches thread-local data without a call. Link-time optimisation would keep its symbols from
# objcopy.
function(catena_make_publishable target)
  get_target_property(type ${target} TYPE)
  if(NOT type STREQUAL EXECUTABLE)
    set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
    target_compile_options(${target} PRIVATE -fno-semantic-interposition -ftls-model=initial-exec
                                             -fno-lto)
  endif()
endfunction()

# Joins archives into one object in which only ctn_* is global. Its section groups are dissolved,
# or a linker would drop those that the user's code has too, such as the thunks of i386.
function(catena_seal name object)
  list(TRANSFORM ARGN REPLACE "(.+)" "$<TARGET_FILE:\\1>" OUTPUT_VARIABLE files)
  add_custom_command(
    OUTPUT ${object}
    COMMAND ${CMAKE_LINKER} -r -o ${object} --whole-archive ${files}
    COMMAND ${CMAKE_OBJCOPY} --wildcard --keep-global-symbol=ctn_* --remove-section=.group ${object}
    DEPENDS ${ARGN}
    VERBATIM)
  add_custom_target(${name}-sealed DEPENDS ${object})
endfunction()

# Defines lib/libNAME.so and lib/libNAME.a, as catena::AS and catena::AS-static. NEEDS lists
# prefixes of pkg_check_modules().
function(catena_publish name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "AS;DESCRIPTION" "ARCHIVES;NEEDS")
  set(object ${PROJECT_BINARY_DIR}/${name}-sealed.o)
  catena_seal(${name} ${object} ${arg_ARCHIVES})

  set(libraries "")
  foreach(prefix IN LISTS arg_NEEDS)
    list(APPEND libraries ${${prefix}_LDFLAGS})
  endforeach()
  list(APPEND libraries -lm -pthread)
  list(JOIN libraries " " flags)

  add_library(${name}-shared SHARED ${object})
  add_library(${name}-static STATIC ${object})
  foreach(target ${name}-shared ${name}-static)
    add_dependencies(${target} ${name}-sealed)
    target_include_directories(${target} INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
    target_link_libraries(${target} PRIVATE ${libraries})
    set_target_properties(
      ${target}
      PROPERTIES OUTPUT_NAME ${name}
                 LINKER_LANGUAGE C
                 ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib
                 LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib
                 # Each library has its own copy of the internals, so CMake must refuse a mix.
                 INTERFACE_CATENA_LIBRARY ${name}
                 COMPATIBLE_INTERFACE_STRING CATENA_LIBRARY)
    if(NOT CATENA_INSTALL)
      set_target_properties(${target} PROPERTIES EXCLUDE_FROM_ALL ON)
    endif()
  endforeach()
  set_target_properties(
    ${name}-shared
    PROPERTIES EXPORT_NAME ${arg_AS}
               VERSION ${PROJECT_VERSION}
               SOVERSION ${PROJECT_VERSION_MAJOR}
               CATENA_DESCRIPTION "${arg_DESCRIPTION}"
               CATENA_LINK_FLAGS "${flags}")
  set_target_properties(${name}-static PROPERTIES EXPORT_NAME ${arg_AS}-static)
  # No lazy binding, and no detour for the library's calls of its own API.
  target_link_options(${name}-shared PRIVATE LINKER:-z,now,-Bsymbolic-functions,--as-needed)

  add_library(catena::${arg_AS}-static ALIAS ${name}-static)
  if(BUILD_SHARED_LIBS)
    add_library(catena::${arg_AS} ALIAS ${name}-shared)
  else()
    add_library(catena::${arg_AS} ALIAS ${name}-static)
  endif()
endfunction()
