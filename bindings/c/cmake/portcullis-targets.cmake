# Sets `result` to the system's libraries that Rust's standard library needs.
function(portcullis_system_libraries result)
    if(WIN32)
        set(${result} ntdll userenv ws2_32 dbghelp PARENT_SCOPE)
    elseif(APPLE)
        set(${result} "" PARENT_SCOPE)
    else()
        set(${result} -pthread ${CMAKE_DL_LIBS} m PARENT_SCOPE)
    endif()
endfunction()

# Declares portcullis::static and portcullis::shared, for files that are built or installed.
function(portcullis_import)
    cmake_parse_arguments(PARSE_ARGV 0 given GLOBAL "INCLUDE;STATIC;SHARED;IMPORT;SONAME" "")
    set(scope "")
    if(given_GLOBAL)
        set(scope GLOBAL)
    endif()
    add_library(portcullis::static STATIC IMPORTED ${scope})
    add_library(portcullis::shared SHARED IMPORTED ${scope})

    portcullis_system_libraries(system_libraries)
    if(WIN32)
        set_target_properties(portcullis::shared PROPERTIES IMPORTED_IMPLIB "${given_IMPORT}")
    else()
        set_target_properties(portcullis::shared PROPERTIES IMPORTED_SONAME "${given_SONAME}")
    endif()
    set_target_properties(portcullis::static PROPERTIES IMPORTED_LOCATION "${given_STATIC}"
        INTERFACE_INCLUDE_DIRECTORIES "${given_INCLUDE}" INTERFACE_LINK_LIBRARIES "${system_libraries}")
    set_target_properties(portcullis::shared PROPERTIES IMPORTED_LOCATION "${given_SHARED}"
        INTERFACE_INCLUDE_DIRECTORIES "${given_INCLUDE}")
endfunction()
