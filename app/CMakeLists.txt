find_package(nlohmann_json 3.11 REQUIRED)

spanreel_library(commands app/commands LIGHT USES export ingest forward serve stores LINKS nlohmann_json::nlohmann_json)
target_compile_definitions(spanreel_commands PRIVATE SPANREEL_VERSION="${PROJECT_VERSION}")
spanreel_library(desktop app/desktop WIDGETS USES commands ui)
target_compile_definitions(spanreel_desktop PRIVATE SPANREEL_VERSION="${PROJECT_VERSION}")

# The two programs have one name, so that process lists show it. They lie alike in the build and once installed.
set(desktop_folder libexec/spanreel)
add_executable(desktop_program desktop/main.cpp)
target_link_libraries(desktop_program PRIVATE spanreel_desktop)
set_target_properties(desktop_program PROPERTIES OUTPUT_NAME spanreel RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${desktop_folder})

add_executable(command_program main.cpp)
target_link_libraries(command_program PRIVATE spanreel_commands)
target_compile_definitions(command_program PRIVATE DESKTOP_PROGRAM="../${desktop_folder}/spanreel")
set_target_properties(command_program PROPERTIES OUTPUT_NAME spanreel)

add_custom_target(programs DEPENDS command_program desktop_program)
install(TARGETS command_program DESTINATION bin)
install(TARGETS desktop_program DESTINATION ${desktop_folder})
