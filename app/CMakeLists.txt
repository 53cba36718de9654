find_package(nlohmann_json 3.11 REQUIRED)

spanreel_library(app app USES ui LINKS nlohmann_json::nlohmann_json)
target_compile_definitions(spanreel_app PRIVATE SPANREEL_VERSION="${PROJECT_VERSION}")

add_executable(spanreel main.cpp)
target_link_libraries(spanreel PRIVATE spanreel_app)
install(TARGETS spanreel)
