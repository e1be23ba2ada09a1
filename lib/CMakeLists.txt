file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)

# An object library, so that the C++ tests reach what the shared library hides.
add_library(aofdm-objects OBJECT ${sources})
target_include_directories(aofdm-objects PUBLIC ${PROJECT_SOURCE_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(aofdm-objects PUBLIC gnuradio::gnuradio-runtime gnuradio::gnuradio-fft hwy::hwy ZLIB::ZLIB)
target_compile_definitions(aofdm-objects PRIVATE gnuradio_aofdm_EXPORTS)
# These let inner loops vectorise, with no calls into libm; NaN and infinity still compare as they should.
target_compile_options(aofdm-objects PUBLIC -fopenmp-simd PRIVATE
    -fno-math-errno -fno-trapping-math $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)

add_library(gnuradio-aofdm SHARED)
target_link_libraries(gnuradio-aofdm PUBLIC gnuradio::gnuradio-runtime PRIVATE aofdm-objects)
target_include_directories(gnuradio-aofdm PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(gnuradio-aofdm PUBLIC cxx_std_17)
# A wheel cannot hold the links that a version makes.
if(NOT SKBUILD)
    set_target_properties(gnuradio-aofdm PROPERTIES
        VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
endif()
install(TARGETS gnuradio-aofdm EXPORT gnuradio-aofdm-targets LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})

# A channel's output must not depend on how its input is cut. A compiler that fuses a multiply and
# an add in a loop's vector body, but not in its remainder, would break that.
file(GLOB_RECURSE channel_sources CONFIGURE_DEPENDS channel/*.cc)
set_source_files_properties(${channel_sources} PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
