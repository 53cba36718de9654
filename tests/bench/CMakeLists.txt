set(CMAKE_UNITY_BUILD OFF)

add_executable(bench_floor floor.cpp)
find_package(simdjson REQUIRED)
target_link_libraries(bench_floor PRIVATE simdjson::simdjson)

add_executable(bench_core core.cpp)
target_link_libraries(bench_core PRIVATE spanreel_export spanreel_ingest simdjson::simdjson)

add_executable(bench_window window.cpp)
target_link_libraries(bench_window PRIVATE spanreel_ui)

add_custom_target(benchmarks DEPENDS bench_floor bench_core bench_window programs)
