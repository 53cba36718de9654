# The classes of OTLP 1.11's messages, as far as Spanreel writes them.
find_package(Protobuf REQUIRED)

file(GLOB_RECURSE schemas CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.proto)
list(TRANSFORM schemas REPLACE "\\.proto$" ".pb.cc" OUTPUT_VARIABLE sources)
list(TRANSFORM schemas REPLACE "\\.proto$" ".pb.h" OUTPUT_VARIABLE headers)
add_custom_command(
    OUTPUT ${sources} ${headers}
    COMMAND protobuf::protoc --proto_path=${CMAKE_CURRENT_SOURCE_DIR} --cpp_out=. ${schemas}
    DEPENDS ${schemas}
    COMMENT "Generating protobuf classes"
    VERBATIM)

add_library(spanreel_proto STATIC ${sources})
target_include_directories(spanreel_proto SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(spanreel_proto PUBLIC protobuf::libprotobuf)
target_compile_options(spanreel_proto PRIVATE -w)
# Generated files share private names, so they cannot be batched.
set_target_properties(spanreel_proto PROPERTIES UNITY_BUILD OFF)
target_precompile_headers(spanreel_proto PRIVATE <google/protobuf/message.h> <google/protobuf/extension_set.h>
                          <google/protobuf/reflection_ops.h> <google/protobuf/wire_format.h>)
