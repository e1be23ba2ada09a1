# find_package for C++ programs, the uninstall target, and the .deb that CPack makes.
include(CMakePackageConfigHelpers)
set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-aofdm)
install(EXPORT gnuradio-aofdm-targets NAMESPACE gnuradio:: DESTINATION ${config_folder})
write_basic_package_version_file(gnuradio-aofdmConfigVersion.cmake COMPATIBILITY SameMinorVersion)
install(FILES cmake/gnuradio-aofdmConfig.cmake ${PROJECT_BINARY_DIR}/gnuradio-aofdmConfigVersion.cmake
        DESTINATION ${config_folder})
install(DIRECTORY include/gnuradio DESTINATION ${CMAKE_INSTALL_INCLUDEDIR} PATTERN internal EXCLUDE)
install(DIRECTORY docs/ DESTINATION ${CMAKE_INSTALL_DOCDIR}/docs)
install(FILES README.md LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR})

add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -P ${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake
                  WORKING_DIRECTORY ${PROJECT_BINARY_DIR})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Adaptive OFDM modem for GNU Radio")
set(CPACK_PACKAGE_CONTACT "The gr-aofdm maintainers")
set(CPACK_PACKAGING_INSTALL_PREFIX ${CMAKE_INSTALL_PREFIX})
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/cmake/prerm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
math(EXPR next_minor "${Python_VERSION_MINOR} + 1")
string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS
    "gnuradio (>= 3.10)" "python3 (>= 3.${Python_VERSION_MINOR})" "python3 (<< 3.${next_minor})"
    python3-numpy python3-scipy python3-click python3-rich python3-matplotlib)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "python3-pyqtgraph, uhd-soapysdr")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "python3-distributed, gnuradio-dev")
include(CPack)
