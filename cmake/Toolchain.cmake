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
set(CMAKE_UNITY_BUILD_BATCH_SIZE 42)

# With the compiler's macros defined, the moc of Qt 6.4 reads <concepts> and cannot parse it.
set(CMAKE_AUTOMOC_COMPILER_PREDEFINES OFF)
# moc needs no library to be built, and waiting for them would leave cores idle.
set(CMAKE_AUTOGEN_ORIGIN_DEPENDS OFF)

if(NOT MSVC)
    # Designated initializers are meant to leave fields out.
    add_compile_options(-Wall -Wextra -Wno-missing-field-initializers)
    # Some libraries ask for it, and a precompiled header serves only files that agree with it.
    add_compile_options(-pthread)
endif()
if(LINUX)
    add_compile_options(-fno-semantic-interposition)
    add_link_options(-Wl,--as-needed)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    # GCC 12 reports these falsely inside std::string and std::variant.
    add_compile_options(-Wno-restrict -Wno-array-bounds -Wno-stringop-overflow -Wno-free-nonheap-object)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # It loads 16 bytes of a struct that was just stored 8 at a time, which stalls the processor at every span.
    add_compile_options(-fno-tree-slp-vectorize)
    if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
        # It clears small structs with `rep stos`, which takes longer to start than a loop takes to finish.
        add_compile_options("-mmemset-strategy=vector_loop:512:noalign,libcall:-1:noalign")
    endif()
    # It reports this falsely of std::optional.
    add_compile_options(-Wno-maybe-uninitialized)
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

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
