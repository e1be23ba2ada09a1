# The channel profiles have one home, in Python; the driver gets them as a table.
add_custom_command(OUTPUT profiles.inc
    COMMAND ${PROJECT_BINARY_DIR}/in-build python ${CMAKE_CURRENT_SOURCE_DIR}/write_profiles.py profiles.inc
    DEPENDS write_profiles.py ${PROJECT_SOURCE_DIR}/python/aofdm/channel/tables.py)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(aofdm-virtual MODULE ${sources} ${CMAKE_CURRENT_BINARY_DIR}/profiles.inc)
add_dependencies(aofdm-virtual _native)
target_include_directories(aofdm-virtual PRIVATE ${CMAKE_CURRENT_BINARY_DIR} ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(aofdm-virtual PRIVATE gnuradio-aofdm SoapySDR $<$<PLATFORM_ID:Linux>:rt>)
target_compile_options(aofdm-virtual PRIVATE
    -fno-math-errno -fno-trapping-math $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
set_target_properties(aofdm-virtual PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/soapy INSTALL_RPATH "$ORIGIN/../..")
install(TARGETS aofdm-virtual
        LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/SoapySDR/modules${SOAPY_SDR_ABI_VERSION})
