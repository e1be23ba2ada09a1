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
if(SKBUILD)
    # A wheel keeps the library beside the Python module, and its data under the environment's root.
    set(AOFDM_PYTHON ${Python_EXECUTABLE})
    set(AOFDM_PYTHON_DIR .)
    set(CMAKE_INSTALL_LIBDIR gnuradio/aofdm/lib)
    set(CMAKE_INSTALL_FULL_LIBDIR ${CMAKE_INSTALL_PREFIX}/${CMAKE_INSTALL_LIBDIR})
    set(CMAKE_INSTALL_BINDIR ${SKBUILD_SCRIPTS_DIR})
    set(CMAKE_INSTALL_DATADIR ${SKBUILD_DATA_DIR}/share)
endif()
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
if(SKBUILD)
    message(STATUS "SoapySDR does not look in a wheel, so the virtual radio is not built")
elseif(SoapySDR_FOUND)
    add_subdirectory(virtual_radio)
    add_dependencies(runtime aofdm-virtual)
else()
    message(STATUS "SoapySDR's headers were not found, so the virtual radio is not built")
endif()

install(DIRECTORY grc/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
install(DIRECTORY examples/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/aofdm
        FILES_MATCHING PATTERN "*.grc" PATTERN "*.cc" PATTERN CMakeLists.txt)
if(NOT SKBUILD)
    include(cmake/Package.cmake)
endif()

if(AOFDM_BUILD_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
