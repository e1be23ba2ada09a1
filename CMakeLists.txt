cmake_minimum_required(VERSION 3.18)
project(gr-aofdm VERSION 0.1.0 LANGUAGES CXX C)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

option(AOFDM_BUILD_TESTS "Build the C++ tests" ON)

include(GNUInstallDirs)
include(cmake/Python.cmake)
# GNU Radio's own search for Python would clash with ours.
set(ENABLE_PYTHON OFF CACHE BOOL "" FORCE)
find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft)
find_package(hwy 1.0 REQUIRED)
find_package(ZLIB REQUIRED)

add_compile_options(-Wall -Wextra)

add_subdirectory(lib)
add_subdirectory(python/aofdm)

# Everything but the tests.
add_custom_target(runtime DEPENDS _native)
find_package(SoapySDR 0.8 CONFIG QUIET)
if(SoapySDR_FOUND)
    add_subdirectory(virtual_radio)
    add_dependencies(runtime aofdm-virtual)
else()
    message(STATUS "SoapySDR's headers were not found, so the virtual radio is not built")
endif()

install(DIRECTORY include/gnuradio DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY grc/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
install(DIRECTORY examples/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/aofdm
        FILES_MATCHING PATTERN "*.grc")

if(AOFDM_BUILD_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
