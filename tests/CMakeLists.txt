file(GLOB sources CONFIGURE_DEPENDS cpp/*.cc)
add_executable(aofdm-cpp-tests ${sources})
target_link_libraries(aofdm-cpp-tests PRIVATE aofdm-objects Boost::unit_test_framework)
target_compile_definitions(aofdm-cpp-tests PRIVATE BOOST_TEST_DYN_LINK)
add_test(NAME cpp COMMAND aofdm-cpp-tests)

add_test(NAME python COMMAND ${PROJECT_BINARY_DIR}/in-build python -m pytest
         WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
