# Gives the target gnuradio::gnuradio-aofdm.
include(CMakeFindDependencyMacro)
# GNU Radio's own search runs C checks.
enable_language(C)
find_dependency(Gnuradio 3.10)
include(${CMAKE_CURRENT_LIST_DIR}/gnuradio-aofdm-targets.cmake)
