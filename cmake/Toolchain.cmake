set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_CXX_FLAGS_SANITIZED "-O0 -gline-tables-only -D_GLIBCXX_ASSERTIONS")

# Reading headers is most of the work of compiling one file, so a library's files are compiled in batches. That is
# several times faster, and means that a file's private names must be unique in its library.
set(CMAKE_UNITY_BUILD ON CACHE BOOL "Compile the files of a library in batches")
set(CMAKE_UNITY_BUILD_BATCH_SIZE 32)

# With the compiler's macros defined, the moc of Qt 6.4 reads <concepts> and cannot parse it.
set(CMAKE_AUTOMOC_COMPILER_PREDEFINES OFF)

find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
    # With a base directory, a second clone finds the first one's results.
    set(CMAKE_CXX_COMPILER_LAUNCHER ${CMAKE_COMMAND} -E env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} CCACHE_NOHASHDIR=1 ${CCACHE})
endif()

# Designated initializers are meant to leave fields out.
add_compile_options(-Wall -Wextra -Wno-missing-field-initializers -fno-semantic-interposition)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    # GCC 12 reports these falsely inside std::string and std::variant.
    add_compile_options(-Wno-restrict -Wno-maybe-uninitialized -Wno-free-nonheap-object)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # It loads 16 bytes of a struct that was just stored 8 at a time, which stalls the processor at every span.
    add_compile_options(-fno-tree-slp-vectorize)
    # It takes each file of a batch for a header.
    add_compile_options(-Wno-subobject-linkage)
endif()
if(SPANREEL_WERROR)
    add_compile_options(-Werror)
endif()
if(SPANREEL_SANITIZE)
    add_compile_options(-fsanitize=${SPANREEL_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
    add_link_options(-fsanitize=${SPANREEL_SANITIZE})
endif()
if(SPANREEL_FUZZ)
    add_compile_options(-O1)
endif()
add_link_options(-Wl,--as-needed)

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
