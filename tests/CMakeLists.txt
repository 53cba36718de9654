find_package(Qt6 REQUIRED COMPONENTS Test Network Multimedia)
find_package(nlohmann_json 3.11 REQUIRED)
find_package(ZLIB REQUIRED)
find_package(LibArchive REQUIRED)
pkg_check_modules(zstd REQUIRED IMPORTED_TARGET libzstd)
pkg_check_modules(grpc REQUIRED grpc++)

add_subdirectory(bench EXCLUDE_FROM_ALL)
add_subdirectory(fuzz EXCLUDE_FROM_ALL)

# Optimising the tests' own code would only make them slower to build.
add_compile_options(-O0)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 12)

add_library(test_support OBJECT support/main.cpp support/telemetry.cpp support/packing.cpp support/canaries.cpp
            support/many_runs.cpp)
target_link_libraries(test_support PUBLIC spanreel_export spanreel_ingest Qt6::Test ZLIB::ZLIB PkgConfig::zstd LibArchive::LibArchive)
target_compile_definitions(test_support PUBLIC TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")

# One program per folder; each NAME_test.cpp in it is a suite, and a test for CTest.
function(spanreel_tests folder)
    file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
    add_executable(${folder}_tests ${sources})
    target_include_directories(${folder}_tests SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
    target_link_libraries(${folder}_tests PRIVATE test_support ${ARGN})
    list(FILTER sources INCLUDE REGEX "_test\\.cpp$")
    foreach(source IN LISTS sources)
        get_filename_component(suite ${source} NAME_WE)
        add_custom_command(OUTPUT ${suite}.moc DEPENDS ${source} support/MocSuite.cmake
            COMMAND ${CMAKE_COMMAND} -DSOURCE=${source} -DOUTPUT=${suite}.moc -DMOC=$<TARGET_FILE:Qt6::moc>
                -P ${CMAKE_CURRENT_SOURCE_DIR}/support/MocSuite.cmake)
        target_sources(${folder}_tests PRIVATE ${suite}.moc)
        add_test(NAME ${folder}/${suite} COMMAND ${folder}_tests ${suite})
        set_tests_properties(${folder}/${suite} PROPERTIES LABELS ${folder} ENVIRONMENT
            "LSAN_OPTIONS=suppressions=${CMAKE_CURRENT_SOURCE_DIR}/support/leaks.txt:print_suppressions=0;TSAN_OPTIONS=suppressions=${CMAKE_CURRENT_SOURCE_DIR}/support/races.txt")
    endforeach()
endfunction()

spanreel_tests(core spanreel_rerun spanreel_proto nlohmann_json::nlohmann_json)
spanreel_tests(net spanreel_serve spanreel_rerun spanreel_stores spanreel_forward Qt6::Network ${grpc_LINK_LIBRARIES})
spanreel_tests(models spanreel_models)
spanreel_tests(ui spanreel_ui Qt6::Network Qt6::Multimedia)
spanreel_tests(program Qt6::Network)
target_compile_definitions(program_tests PRIVATE PROGRAM="$<TARGET_FILE:command_program>")
add_dependencies(program_tests programs)
