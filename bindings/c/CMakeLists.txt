# Builds the C API with cargo. Use it through add_subdirectory, and link portcullis::static or portcullis::shared.
# The library is optimized in every configuration: without that it is too slow to use.

cmake_minimum_required(VERSION 3.15)
project(portcullis LANGUAGES C)

set(PORTCULLIS_RUST_TARGET "" CACHE STRING "Rust's name for the target, when it is not this machine")
find_program(PORTCULLIS_CARGO cargo HINTS "$ENV{HOME}/.cargo/bin" "$ENV{USERPROFILE}/.cargo/bin"
    NO_CMAKE_FIND_ROOT_PATH)
if(NOT PORTCULLIS_CARGO)
    message(FATAL_ERROR "Portcullis needs cargo, from Rust 1.95 or later. Install it, or set PORTCULLIS_CARGO.")
endif()
find_package(Threads REQUIRED)

set(cargo_flags --release --locked --lib --target-dir "${CMAKE_CURRENT_BINARY_DIR}/cargo")
set(built "${CMAKE_CURRENT_BINARY_DIR}/cargo/release")
if(PORTCULLIS_RUST_TARGET)
    list(APPEND cargo_flags --target "${PORTCULLIS_RUST_TARGET}")
    set(built "${CMAKE_CURRENT_BINARY_DIR}/cargo/${PORTCULLIS_RUST_TARGET}/release")
endif()

# `system_libraries` are those that Rust's standard library needs.
set(static "${built}/${CMAKE_STATIC_LIBRARY_PREFIX}portcullis_c${CMAKE_STATIC_LIBRARY_SUFFIX}")
if(WIN32)
    set(shared "${built}/portcullis_c.dll")
    set(import "${built}/${CMAKE_IMPORT_LIBRARY_PREFIX}portcullis_c.dll${CMAKE_STATIC_LIBRARY_SUFFIX}")
    set(system_libraries ntdll userenv ws2_32 dbghelp)
else()
    set(shared "${built}/libportcullis_c${CMAKE_SHARED_LIBRARY_SUFFIX}")
    set(import "")
    set(system_libraries Threads::Threads ${CMAKE_DL_LIBS} m)
endif()

# It always runs, since cargo knows best what is out of date.
add_custom_target(portcullis_cargo
    COMMAND "${PORTCULLIS_CARGO}" build ${cargo_flags}
    WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
    BYPRODUCTS "${static}" "${shared}" ${import}
    USES_TERMINAL VERBATIM)

add_library(portcullis_static INTERFACE)
target_link_libraries(portcullis_static INTERFACE "${static}" ${system_libraries})
add_library(portcullis::static ALIAS portcullis_static)

add_library(portcullis_shared SHARED IMPORTED GLOBAL)
set_target_properties(portcullis_shared PROPERTIES
    IMPORTED_LOCATION "${shared}" IMPORTED_IMPLIB "${import}" IMPORTED_NO_SONAME TRUE)
add_library(portcullis::shared ALIAS portcullis_shared)

foreach(library portcullis_static portcullis_shared)
    target_include_directories(${library} INTERFACE "${CMAKE_CURRENT_SOURCE_DIR}/include")
    add_dependencies(${library} portcullis_cargo)
endforeach()
