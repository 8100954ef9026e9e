# What is installed, and where. The prefix may be chosen as late as `cmake --install --prefix`.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# Installs packaging/TEMPLATE.in as FOLDER/FILE, filled in twice: now from the caller's variables,
# and on installation with @prefix@, @bindir@, @libdir@ and @includedir@.
function(catena_install_template template folder file)
  set(code "set(prefix \"\${CMAKE_INSTALL_PREFIX}\")\n")
  set(prefix @prefix@)
  foreach(variable bindir libdir includedir)
    string(TOUPPER ${variable} upper)
    set(${variable} @${variable}@)
    string(APPEND code "get_filename_component(${variable} \"${CMAKE_INSTALL_${upper}}\" ABSOLUTE
                        BASE_DIR \"\${prefix}/\")\n")
  endforeach()
  set(filled ${PROJECT_BINARY_DIR}/packaging/${file})
  configure_file(packaging/${template}.in ${filled}.in @ONLY)
  install(CODE "${code}configure_file(\"${filled}.in\" \"${filled}\" @ONLY)")
  install(FILES ${filled} DESTINATION ${folder})
endfunction()

function(catena_install_help format folder file)
  file(GLOB generator ${PROJECT_SOURCE_DIR}/packaging/help/*)
  set(output ${PROJECT_BINARY_DIR}/packaging/${file})
  add_custom_command(
    OUTPUT ${output}
    COMMAND ${PROJECT_SOURCE_DIR}/packaging/help/generate $<TARGET_FILE:catena-cli> ${format}
            ${output}
    DEPENDS catena-cli ${generator}
    VERBATIM)
  add_custom_target(help-${format} ALL DEPENDS ${output})
  install(FILES ${output} DESTINATION ${folder})
endfunction()

install(TARGETS catena-cli)
install(DIRECTORY include/catena TYPE INCLUDE)
install(DIRECTORY docs examples TYPE DOC)
install(FILES README.md TYPE DOC)
catena_install_template(catena@.service lib/systemd/system catena@.service)

foreach(name catena catena-service)
  install(
    TARGETS ${name}-shared ${name}-static
    EXPORT catena
    INCLUDES
    DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  get_target_property(description ${name}-shared CATENA_DESCRIPTION)
  get_target_property(flags ${name}-shared CATENA_LINK_FLAGS)
  catena_install_template(catena.pc ${CMAKE_INSTALL_LIBDIR}/pkgconfig ${name}.pc)
endforeach()

set(package ${CMAKE_INSTALL_LIBDIR}/cmake/catena)
install(EXPORT catena NAMESPACE catena:: FILE catena-targets.cmake DESTINATION ${package})
write_basic_package_version_file(packaging/catena-config-version.cmake
                                 COMPATIBILITY SameMajorVersion)
install(FILES packaging/catena-config.cmake
              ${PROJECT_BINARY_DIR}/packaging/catena-config-version.cmake DESTINATION ${package})

# These come from running the command.
if(NOT CMAKE_CROSSCOMPILING)
  catena_install_help(man ${CMAKE_INSTALL_MANDIR}/man1 catena.1)
  catena_install_help(bash ${CMAKE_INSTALL_DATADIR}/bash-completion/completions catena)
  catena_install_help(zsh ${CMAKE_INSTALL_DATADIR}/zsh/site-functions _catena)
endif()
