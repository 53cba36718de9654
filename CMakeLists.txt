cmake_minimum_required(VERSION 3.25)
project(Spanreel VERSION 0.2.0 DESCRIPTION "Desktop viewer for OpenTelemetry traces of LLM and agent applications" LANGUAGES C CXX)

option(SPANREEL_TESTS "Build the tests and benchmarks" OFF)
option(SPANREEL_FUZZ "Build the libFuzzer targets and nothing else above core (needs Clang)" OFF)
option(SPANREEL_WERROR "Treat warnings as errors" OFF)
set(SPANREEL_SANITIZE "" CACHE STRING "A value for -fsanitize=")

include(GNUInstallDirs)
include(cmake/Toolchain.cmake)
include(cmake/Layers.cmake)

find_package(Qt6 6.4 REQUIRED COMPONENTS Widgets Network Svg Multimedia Pdf PdfWidgets)
include(cmake/Precompiled.cmake)

add_subdirectory(proto)
add_subdirectory(core)
if(SPANREEL_FUZZ)
    add_subdirectory(tests/fuzz)
    return()
endif()
add_subdirectory(models)
add_subdirectory(ui)
add_subdirectory(app)
add_subdirectory(packaging)
if(SPANREEL_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
target_compile_options(spanreel_base PRIVATE -Wno-array-bounds) #EXP
target_compile_options(spanreel_otlp PRIVATE -Wno-array-bounds) #EXP
