file(GLOB sources CONFIGURE_DEPENDS cpp/*.cc)
add_executable(aofdm-cpp-tests ${sources})
target_link_libraries(aofdm-cpp-tests PRIVATE aofdm-objects Boost::unit_test_framework)
target_compile_definitions(aofdm-cpp-tests PRIVATE BOOST_TEST_DYN_LINK)
add_test(NAME cpp COMMAND aofdm-cpp-tests)

# Each Python file is a test of its own, with a name such as blocks/qa_tx.
file(GLOB_RECURSE python_tests CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
     test_*.py qa_*.py)
foreach(file ${python_tests})
    string(REGEX REPLACE "\\.py$" "" name ${file})
    set(command ${PROJECT_BINARY_DIR}/in-build python)
    if(NOT name MATCHES "(^|/)qa_[^/]*$")
        list(APPEND command -m pytest)
    endif()
    add_test(NAME ${name} COMMAND ${command} tests/${file} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
    # A hang must fail, and a QA file that runs alone has no time limit of its own.
    set_tests_properties(${name} PROPERTIES TIMEOUT 600)
endforeach()

add_executable(round_trip ${PROJECT_SOURCE_DIR}/examples/cpp/round_trip.cc)
target_link_libraries(round_trip PRIVATE gnuradio-aofdm)
add_test(NAME example COMMAND round_trip)

# Each release's program sees only what a user's does: the public headers and the shared library.
file(GLOB released_programs CONFIGURE_DEPENDS release/*/program.cc)
foreach(program ${released_programs})
    get_filename_component(folder ${program} DIRECTORY)
    get_filename_component(version ${folder} NAME)
    add_executable(aofdm-release-${version} ${program})
    target_link_libraries(aofdm-release-${version} PRIVATE gnuradio-aofdm)
    add_test(NAME release-${version} COMMAND aofdm-release-${version})
endforeach()

# Compiled by scripts/sanitize. They stay in compile_commands.json, so that the checks see them.
file(GLOB_RECURSE phy_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/lib/phy/*.cc)
add_library(fuzzed-phy OBJECT EXCLUDE_FROM_ALL ${phy_sources})
set_target_properties(fuzzed-phy PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
target_include_directories(fuzzed-phy PUBLIC ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(fuzzed-phy PUBLIC gnuradio::gnuradio-fft hwy::hwy ZLIB::ZLIB)
foreach(harness header allocation control receiver ldpc)
    add_executable(fuzz-${harness} EXCLUDE_FROM_ALL fuzz/${harness}.cc)
    target_link_libraries(fuzz-${harness} PRIVATE fuzzed-phy)
    target_link_options(fuzz-${harness} PRIVATE -fsanitize=fuzzer)
endforeach()
