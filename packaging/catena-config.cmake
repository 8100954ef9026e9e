include("${CMAKE_CURRENT_LIST_DIR}/catena-targets.cmake")
