set(staged ${PROJECT_BINARY_DIR}/modules/gnuradio/aofdm)
set(installed ${AOFDM_PYTHON_DIR}/gnuradio/aofdm)
get_filename_component(installed_full ${installed} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})

file(GLOB bindings CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(_native NO_EXTRAS ${bindings})
target_link_libraries(_native PRIVATE gnuradio-aofdm)
target_compile_definitions(_native PRIVATE AOFDM_VERSION="${PROJECT_VERSION}")
# The bindings do no arithmetic, and take twice as long to compile at -O3.
target_compile_options(_native PRIVATE -O1)
file(RELATIVE_PATH library_from_module ${installed_full} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(_native PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${staged} INSTALL_RPATH "$ORIGIN/${library_from_module}")

# The build tree links to the sources, so an edit to Python needs no build.
file(MAKE_DIRECTORY ${staged} ${PROJECT_BINARY_DIR}/bin)
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *)
list(REMOVE_ITEM entries CMakeLists.txt bindings __pycache__)
foreach(entry ${entries})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${entry} ${staged}/${entry} SYMBOLIC)
endforeach()

set(modules_from_bin ../modules)
configure_file(${PROJECT_SOURCE_DIR}/cmake/aofdm.in ${PROJECT_BINARY_DIR}/bin/aofdm @ONLY)
foreach(name python python3)
    configure_file(${PROJECT_SOURCE_DIR}/cmake/python.in ${PROJECT_BINARY_DIR}/bin/${name} @ONLY)
endforeach()
configure_file(${PROJECT_SOURCE_DIR}/cmake/in-build.in ${PROJECT_BINARY_DIR}/in-build @ONLY)

file(RELATIVE_PATH modules_from_bin ${CMAKE_INSTALL_FULL_BINDIR} ${installed_full}/../..)
configure_file(${PROJECT_SOURCE_DIR}/cmake/aofdm.in ${CMAKE_CURRENT_BINARY_DIR}/aofdm @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/aofdm DESTINATION ${CMAKE_INSTALL_BINDIR})
install(TARGETS _native LIBRARY DESTINATION ${installed})
install(DIRECTORY ./ DESTINATION ${installed} FILES_MATCHING PATTERN "*.py" PATTERN "*.pyi" PATTERN "*.toml"
        PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
