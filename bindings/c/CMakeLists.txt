# Builds the C API with cargo. Use it through add_subdirectory, or install it and use find_package; then link
# portcullis::static or portcullis::shared. The library is optimized in every configuration: without that it is too slow
# to use.

cmake_minimum_required(VERSION 3.15)
file(STRINGS "${CMAKE_CURRENT_LIST_DIR}/Cargo.toml" version REGEX "^version = ")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(portcullis VERSION ${version} LANGUAGES C)
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

option(PORTCULLIS_INSTALL "Install the libraries, the headers and the package files" ON)
set(PORTCULLIS_RUST_TARGET "" CACHE STRING "Rust's name for the target, when it is not this machine")
find_program(PORTCULLIS_CARGO cargo HINTS "$ENV{HOME}/.cargo/bin" "$ENV{USERPROFILE}/.cargo/bin"
    NO_CMAKE_FIND_ROOT_PATH)
if(NOT PORTCULLIS_CARGO)
    message(FATAL_ERROR "Portcullis needs cargo, from Rust 1.95 or later. Install it, or set PORTCULLIS_CARGO.")
endif()

set(cargo_flags --release --locked --lib --target-dir "${CMAKE_CURRENT_BINARY_DIR}/cargo")

# Every release runs the programs of those before it, so the number in the SONAME stays.
set(static "${CMAKE_STATIC_LIBRARY_PREFIX}portcullis_c${CMAKE_STATIC_LIBRARY_SUFFIX}")
set(shared "libportcullis_c${CMAKE_SHARED_LIBRARY_SUFFIX}")
set(shared_folder "${CMAKE_INSTALL_LIBDIR}")
set(import "")
if(WIN32)
    set(shared portcullis_c.dll)
    set(shared_folder "${CMAKE_INSTALL_BINDIR}")
    set(import "${CMAKE_IMPORT_LIBRARY_PREFIX}portcullis_c.dll${CMAKE_STATIC_LIBRARY_SUFFIX}")
    set(versioned "${shared}")
    set(soname "")
elseif(APPLE)
    set(versioned libportcullis_c.0.dylib)
    set(soname "@rpath/${versioned}")
    list(APPEND cargo_flags -- "-Clink-arg=-Wl,-install_name,${soname}")
else()
    set(versioned "${shared}.0")
    set(soname "${versioned}")
    list(APPEND cargo_flags -- "-Clink-arg=-Wl,-soname,${soname}")
endif()

# The target is always named, so that neither the environment nor cargo's configuration can move its output.
include(cmake/portcullis-rust-targets.cmake)
portcullis_rust_targets(rust_targets)
set(run_cargo "")
set(built_static "")
set(built_shared "")
foreach(target IN LISTS rust_targets)
    set(built "${CMAKE_CURRENT_BINARY_DIR}/cargo/${target}/release")
    list(APPEND run_cargo COMMAND "${PORTCULLIS_CARGO}" rustc --target "${target}" ${cargo_flags})
    list(APPEND built_static "${built}/${static}")
    list(APPEND built_shared "${built}/${shared}")
endforeach()

# It always runs, since cargo knows best what is out of date.
add_custom_target(portcullis_cargo ${run_cargo}
    WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
    BYPRODUCTS ${built_static} ${built_shared}
    USES_TERMINAL VERBATIM)

set(ready "${CMAKE_CURRENT_BINARY_DIR}/lib")
file(MAKE_DIRECTORY "${ready}")
set(make_shared COMMAND "${CMAKE_COMMAND}" -E copy ${built_shared} "${versioned}")
if(APPLE)
    set(make_static COMMAND lipo -create ${built_static} -output "${static}")
    set(make_shared COMMAND lipo -create ${built_shared} -output "${versioned}")
elseif(WIN32)
    set(make_static COMMAND "${CMAKE_COMMAND}" -E copy "${built}/${static}" "${static}")
else()
    # Joined into one object, all of Rust's own symbols can be made local. Its section groups are dissolved, or the final
    # link might discard one of them in favour of another Rust library's.
    set(make_static
        COMMAND "${CMAKE_LINKER}" -r --whole-archive "${built}/${static}" -o portcullis.o
        COMMAND "${CMAKE_OBJCOPY}" --wildcard --keep-global-symbol=portcullis_* --strip-debug
            --remove-section=.group --remove-section=.llvmbc --remove-section=.llvmcmd portcullis.o
        COMMAND "${CMAKE_AR}" rcs "${static}" portcullis.o)
endif()
if(WIN32)
    set(make_link COMMAND "${CMAKE_COMMAND}" -E copy "${built}/${import}" "${import}")
    set(link "${import}")
else()
    set(make_link COMMAND "${CMAKE_COMMAND}" -E create_symlink "${versioned}" "${shared}")
    set(link "${shared}")
endif()
add_custom_command(OUTPUT "${ready}/${static}" "${ready}/${versioned}" "${ready}/${link}"
    ${make_static}
    ${make_shared}
    ${make_link}
    DEPENDS portcullis_cargo ${built_static} ${built_shared}
    WORKING_DIRECTORY "${ready}" VERBATIM)
add_custom_target(portcullis_libraries ALL DEPENDS "${ready}/${static}")

# The targets are imported here too, so a project that links them can export its own.
include(cmake/portcullis-targets.cmake)
portcullis_import(GLOBAL INCLUDE "${CMAKE_CURRENT_SOURCE_DIR}/include" STATIC "${ready}/${static}"
    SHARED "${ready}/${versioned}" IMPORT "${ready}/${import}" SONAME "${soname}")
foreach(kind static shared)
    add_dependencies(portcullis::${kind} portcullis_libraries)
    add_library(portcullis_${kind} ALIAS portcullis::${kind})
endforeach()

if(PORTCULLIS_INSTALL)
    set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/portcullis")
    configure_package_config_file(cmake/portcullis-config.cmake.in portcullis-config.cmake
        INSTALL_DESTINATION "${package_folder}" PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR shared_folder)
    write_basic_package_version_file(portcullis-config-version.cmake COMPATIBILITY AnyNewerVersion)
    file(RELATIVE_PATH lib_to_include "${CMAKE_INSTALL_FULL_LIBDIR}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
    portcullis_system_libraries(private_libraries)
    list(TRANSFORM private_libraries PREPEND -l REGEX "^[^-]")
    list(JOIN private_libraries " " private_libraries)
    configure_file(cmake/portcullis.pc.in portcullis.pc @ONLY)

    install(DIRECTORY include/ DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
    install(FILES "${ready}/${static}" "${ready}/${link}" DESTINATION "${CMAKE_INSTALL_LIBDIR}")
    install(PROGRAMS "${ready}/${versioned}" DESTINATION "${shared_folder}")
    install(FILES cmake/portcullis-targets.cmake "${CMAKE_CURRENT_BINARY_DIR}/portcullis-config.cmake"
        "${CMAKE_CURRENT_BINARY_DIR}/portcullis-config-version.cmake" DESTINATION "${package_folder}")
    install(FILES "${CMAKE_CURRENT_BINARY_DIR}/portcullis.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
endif()
