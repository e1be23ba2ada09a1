# Finds the interpreter that imports GNU Radio, which need not be the first on PATH,
# and the folder in which it looks for modules under the install prefix.
if(NOT AOFDM_PYTHON)
    execute_process(
        COMMAND ${PROJECT_SOURCE_DIR}/scripts/find-python
        OUTPUT_VARIABLE found_python OUTPUT_STRIP_TRAILING_WHITESPACE)
    if(NOT found_python)
        message(FATAL_ERROR "No python3 on PATH imports GNU Radio. Name one with -DAOFDM_PYTHON=...")
    endif()
    set(AOFDM_PYTHON ${found_python} CACHE FILEPATH "The Python that imports GNU Radio" FORCE)
endif()

set(Python_EXECUTABLE ${AOFDM_PYTHON})
find_package(Python 3.9 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 REQUIRED)

execute_process(
    COMMAND ${AOFDM_PYTHON} ${CMAKE_CURRENT_LIST_DIR}/module_folder.py ${CMAKE_INSTALL_PREFIX}
    OUTPUT_VARIABLE module_folder OUTPUT_STRIP_TRAILING_WHITESPACE)
# -DAOFDM_PYTHON_DIR=... names another folder.
if(NOT AOFDM_PYTHON_DIR)
    set(AOFDM_PYTHON_DIR ${module_folder})
endif()
