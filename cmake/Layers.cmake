# spanreel_library(NAME FOLDER [LIGHT] [WIDGETS] USES layers... LINKS libraries...)
# Makes the static library spanreel_NAME from a folder. Its files may include headers only from the folder itself and
# from the layers that it USES, directly or through them; the build fails otherwise. A layer above core/privacy must
# also read recorded text through a Lens.
# LIGHT is for code that spends its time in other code, such as Qt's or core's: optimising it fully would only slow the
# build. WIDGETS implies it.
function(spanreel_library name folder)
    cmake_parse_arguments(PARSE_ARGV 2 arg "LIGHT;WIDGETS" "" "USES;LINKS")
    set(target spanreel_${name})
    file(GLOB_RECURSE files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${folder}/*.cpp ${PROJECT_SOURCE_DIR}/${folder}/*.h)
    list(FILTER files EXCLUDE REGEX "/main\\.cpp$")
    add_library(${target} STATIC ${files})
    target_include_directories(${target} PUBLIC ${PROJECT_SOURCE_DIR})
    target_link_libraries(${target} PRIVATE ${arg_LINKS})

    if(arg_WIDGETS)
        target_link_libraries(${target} PUBLIC Qt6::Widgets)
        target_precompile_headers(${target} REUSE_FROM widgets_header)
    elseif(arg_LIGHT)
        target_precompile_headers(${target} REUSE_FROM light_header)
    else()
        target_precompile_headers(${target} REUSE_FROM standard_header)
    endif()
    if(arg_LIGHT OR arg_WIDGETS)
        target_compile_options(${target} PRIVATE ${light_optimisation})
    endif()

    set(allowed ${folder})
    foreach(used IN LISTS arg_USES)
        target_link_libraries(${target} PUBLIC spanreel_${used})
        get_target_property(inherited spanreel_${used} SPANREEL_FOLDERS)
        list(APPEND allowed ${inherited})
    endforeach()
    list(REMOVE_DUPLICATES allowed)
    set_target_properties(${target} PROPERTIES SPANREEL_FOLDERS "${allowed}")

    set(needs_lens OFF)
    if("core/privacy" IN_LIST allowed AND NOT folder STREQUAL "core/privacy")
        set(needs_lens ON)
    endif()

    list(JOIN allowed "|" pattern)
    set(stamp ${CMAKE_CURRENT_BINARY_DIR}/${name}.layers)
    add_custom_command(
        OUTPUT ${stamp}
        COMMAND ${CMAKE_COMMAND} -DFOLDER=${PROJECT_SOURCE_DIR}/${folder} -DALLOWED=${pattern} -DSTAMP=${stamp}
                -DNEEDS_LENS=${needs_lens} -P ${PROJECT_SOURCE_DIR}/cmake/CheckLayer.cmake
        DEPENDS ${files}
        COMMENT "Checking what ${folder} includes"
        VERBATIM)
    add_custom_target(${target}_layers DEPENDS ${stamp})
    add_dependencies(${target} ${target}_layers)
endfunction()
