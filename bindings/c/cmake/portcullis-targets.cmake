# Declares portcullis::static and portcullis::shared, for files that are built or installed.
function(portcullis_import)
    cmake_parse_arguments(PARSE_ARGV 0 given GLOBAL "INCLUDE;STATIC;SHARED;IMPORT;SONAME" "")
    set(scope "")
    if(given_GLOBAL)
        set(scope GLOBAL)
    endif()
    add_library(portcullis::static STATIC IMPORTED ${scope})
    add_library(portcullis::shared SHARED IMPORTED ${scope})

    # The system's libraries are those that Rust's standard library needs.
    if(WIN32)
        set(system_libraries ntdll userenv ws2_32 dbghelp)
        set_target_properties(portcullis::shared PROPERTIES IMPORTED_IMPLIB "${given_IMPORT}")
    else()
        set(system_libraries -pthread ${CMAKE_DL_LIBS} m)
        set_target_properties(portcullis::shared PROPERTIES IMPORTED_SONAME "${given_SONAME}")
    endif()
    set_target_properties(portcullis::static PROPERTIES IMPORTED_LOCATION "${given_STATIC}"
        INTERFACE_INCLUDE_DIRECTORIES "${given_INCLUDE}" INTERFACE_LINK_LIBRARIES "${system_libraries}")
    set_target_properties(portcullis::shared PROPERTIES IMPORTED_LOCATION "${given_SHARED}"
        INTERFACE_INCLUDE_DIRECTORIES "${given_INCLUDE}")
endfunction()
